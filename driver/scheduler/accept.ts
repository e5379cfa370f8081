import type { Block, TaskResult } from '../../core/task.ts';
import type { Stages } from './stages.ts';
import type { TaskPlan } from './task-plan.ts';

export type Done = Extract<TaskResult, { kind: 'done' }>;

/** The courier has fetched every stored result by now. */
const bytesOf = (block: Block): Uint8Array => (block as Extract<Block, { kind: 'inline' }>).bytes;

/** Makes an attempt's result the task's own. False when the result is stale, and the task must run again. */
export function accept(plan: TaskPlan, result: Done, stages: Stages): boolean {
  const { stage, partition } = plan;
  if (plan.epoch !== stage.epoch || lostRace(plan, result)) return false;
  for (const entry of result.kept) {
    const [node, keeper] = plan.keeperOf(entry)!;
    if (keeper.entries.has(entry.partition) || !keeper.add(entry)) continue;
    stages.invalidate(node, keeper);
    return false;
  }
  if (!stage.counted.has(partition)) {
    stage.counted.add(partition);
    if (result.accumulators) stage.updates.set(partition, bytesOf(result.accumulators));
  }
  const { value } = result;
  if (stage.kind === 'result' && value.kind === 'records') stage.results.set(partition, bytesOf(value.block));
  if (stage.kind !== 'result' && value.kind === 'shuffle' && stage.add(partition, value.output)) {
    stages.invalidate(stage.shuffle.reader, stage);
  }
  return true;
}

/** Another task kept one of the same partitions first, and this one's copy differs or would be counted twice. */
function lostRace(plan: TaskPlan, { kept, accumulators }: Done): boolean {
  return kept.some((entry) => {
    const [, keeper] = plan.keeperOf(entry)!;
    // The other task's updates stay counted even if its copy has since been lost.
    if (accumulators && plan.keepsFirst(entry) && keeper.wasKept(entry.partition)) return true;
    const first = keeper.entries.get(entry.partition);
    return first !== undefined && (first.digest !== entry.digest || accumulators !== undefined);
  });
}
