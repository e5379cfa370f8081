import type { Batches } from '../../core/batches.ts';
import { encodeFrame } from '../../core/codec/frames.ts';
import { resultTooLarge } from '../../core/result-limit.ts';
import { estimateRecordSize } from '../../core/size.ts';
import { ObjectWriter } from '../../core/store/object-writer.ts';
import type { Block, TaskResult } from '../../core/task.ts';
import type { TaskScope } from './scope.ts';

export type Produced = Pick<Extract<TaskResult, { kind: 'done' }>, 'value' | 'accumulators'>;

/** A larger result goes through an object, which the driver fetches only once it knows that it has room. */
const INLINE_BYTES = 2 ** 20;

export async function writeResult(batches: Batches, scope: TaskScope): Promise<Produced> {
  const frames: Buffer[] = [];
  let writer: ObjectWriter | undefined;
  let end = 0;
  let memoryBytes = 0;
  for await (const batch of batches) {
    const frame = encodeFrame(batch, scope.classes);
    scope.metrics.records += batch.length;
    memoryBytes += Math.max(frame.length, batch.length * estimateRecordSize(batch));
    if (memoryBytes > scope.settings.maxResultBytes) throw resultTooLarge(scope.settings.maxResultBytes);
    frames.push(frame);
    if ((end += frame.length) <= INLINE_BYTES) continue;
    writer ??= new ObjectWriter(scope.store, scope.newObject('results'));
    for (const unwritten of frames.splice(0)) await writer.write(unwritten);
  }
  const produced = (block: Block, accumulators?: Block): Produced => ({
    value: { kind: 'records', block, memoryBytes },
    accumulators,
  });
  const updates = scope.accumulatorUpdates();
  if (!writer) return produced({ kind: 'inline', bytes: Buffer.concat(frames) }, updates);
  if (updates) await writer.write(updates.bytes);
  await writer.close();
  const { location } = writer;
  return produced(
    { kind: 'stored', location, start: 0, end },
    updates && { kind: 'stored', location, start: end, end: end + updates.bytes.length },
  );
}
