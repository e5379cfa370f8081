import type { AccumulatorV2 } from '../../core/accumulator.ts';
import { decodeFrames } from '../../core/codec/frames.ts';
import type { Closures } from '../closure/closures.ts';
import type { Stage } from './stage.ts';

/** Merges in the order of stages and partitions, so that a value does not depend on which task finished first. */
export function mergeAccumulators(stages: Iterable<Stage>, closures: Closures): void {
  for (const { updates } of [...stages].sort((a, b) => a.id - b.id)) {
    const pending = [...updates].sort(([a], [b]) => a - b);
    updates.clear();
    for (const [, frame] of pending) {
      const [pairs] = decodeFrames(frame, closures.classes, 'a task reply');
      for (const [id, update] of pairs as [number, AccumulatorV2<unknown, unknown>][]) {
        closures.accumulators.get(id)!.accumulator.merge(update);
      }
    }
  }
}
