import { NO_CLASSES } from '../../core/codec/classes.ts';
import { encodeFrame } from '../../core/codec/frames.ts';
import { type Block, noMetrics, type TaskRequest, type TaskResult } from '../../core/task.ts';
import type { Outcome } from '../../driver/executors/executor.ts';

export const reply = (result: TaskResult): Outcome => ({
  kind: 'reply',
  reply: { result, metrics: noMetrics(), logs: [] },
});

export const outputName = ({ stageId, partition, attempt }: TaskRequest): string =>
  `/scripted/${stageId}-${partition}-${attempt}`;

/** A plausible reply, with no work done: blocks of `blockBytes` each, or `records` as the result. */
export function finished(
  request: TaskRequest,
  { digest = 0, blockBytes = 100, records = [1] as unknown[] } = {},
): Outcome {
  const { output } = request.work;
  const done = { kind: 'done' as const, kept: [], notices: [] };
  if (output.kind === 'records') {
    const block: Block = { kind: 'inline', bytes: encodeFrame(records, NO_CLASSES) };
    return reply({ ...done, value: { kind: 'records', block, memoryBytes: 10 } });
  }
  const offsets = Float64Array.from({ length: blocksWritten(request) + 1 }, (_, i) => i * blockBytes);
  const data: Block = { kind: 'stored', location: outputName(request), start: 0, end: offsets.at(-1)! };
  return reply({ ...done, value: { kind: 'shuffle', output: { data, offsets, digest, hotKeys: [] } } });
}

export function blocksWritten({ work: { output } }: TaskRequest): number {
  if (output.kind === 'records') return 0;
  return output.kind === 'regroup' ? output.partitions : Math.ceil(output.partitions / output.span);
}

export function blocksRead({ work: { steps, output } }: TaskRequest): Extract<Block, { kind: 'stored' }>[] {
  const blocks =
    output.kind === 'regroup'
      ? output.blocks
      : steps.flatMap(({ operator }) => (operator.kind === 'shuffle' ? operator.blocks : []));
  return blocks.filter((block) => block.kind === 'stored');
}
