import { show } from '../core/show.ts';
import type { Notice } from '../core/task.ts';
import type { Closures } from './closure/closures.ts';
import type { EventFields } from './events.ts';
import type { Node } from './graph/node.ts';

/** One warning for each topic. */
export function summarizeNotices(notices: Notice[]): string[] {
  return [...new Set(notices.map(({ topic }) => topic))].map((topic) => {
    const alike = notices.filter((notice) => notice.topic === topic);
    const count = alike.reduce((sum, notice) => sum + notice.count, 0);
    const examples = alike.flatMap((notice) => notice.examples).slice(0, 3);
    return [`${count} ${alike[0].summary}`, ...examples].join('\n  ');
  });
}

/** The accumulators and cached RDDs, as the end of a job reports them. */
export function sharedState(
  lineage: Node[],
  closures: Closures,
): Pick<EventFields['jobEnd'], 'accumulators' | 'cached'> {
  return {
    accumulators: [...closures.accumulators].map(([id, { name, accumulator }]) => ({
      id,
      name,
      value: show(accumulator.value),
    })),
    cached: lineage.flatMap(({ id, name, origin, count, cache }) => {
      if (!cache) return [];
      const bytes = [...cache.entries.values()].reduce((sum, entry) => sum + entry.bytes, 0);
      const label = name ?? `${origin.name} at ${origin.site}`;
      return [
        { rddId: id, name: label, level: cache.level, partitions: cache.entries.size, of: count, bytes },
      ];
    }),
  };
}
