import { type Batch, type Batches, Batcher } from '../../core/batches.ts';
import { decodeFrame, digestFrame, encodeFrame } from '../../core/codec/frames.ts';
import { InputError, isStorageFault } from '../../core/errors.ts';
import type { OperatorOf, Source } from '../../core/plan.ts';
import { Recent } from '../../core/recent.ts';
import { ObjectWriter } from '../../core/store/object-writer.ts';
import type { Location } from '../../core/store/store.ts';
import { readBlock } from '../shuffle/read.ts';
import { LostInput } from './lost-input.ts';
import type { TaskScope } from './scope.ts';

/** Cached partitions stay encoded: that is compact, and no callback can change them. */
let warm: Recent<Location, Buffer[]> | undefined;
const WARM_SHARE = 0.2;

const warmBytes = (scope: TaskScope): number => scope.host.memoryMb * 2 ** 20 * WARM_SHARE;
const warmPartitions = (scope: TaskScope): Recent<Location, Buffer[]> =>
  (warm ??= new Recent(warmBytes(scope)));

/** Writes a whole partition for `persist` or `checkpoint`, and gives the source that reads it. */
export async function keep(
  input: Batches,
  operator: OperatorOf<'keep'>,
  partition: number,
  scope: TaskScope,
): Promise<Source> {
  const { purpose, rddId, inMemory } = operator;
  const location = scope.newObjectIn(operator.folder, `part-${String(partition).padStart(5, '0')}`);
  const writer = new ObjectWriter(scope.store, location);
  const unwritten: Buffer[] = [];
  // Batches are cut anew, so that the digest depends on the records and not on how they arrived.
  const batcher = new Batcher((batch) => unwritten.push(encodeFrame(batch, scope.classes)));
  let frames: Buffer[] | undefined = inMemory ? [] : undefined;
  let bytes = 0;
  let digest = 0;
  const write = async (): Promise<void> => {
    for (const frame of unwritten.splice(0)) {
      digest = digestFrame(digest, frame);
      if ((bytes += frame.length) > warmBytes(scope)) frames = undefined;
      frames?.push(frame);
      await writer.write(frame);
    }
  };
  for await (const batch of input) {
    batcher.pushAll(batch);
    await write();
  }
  batcher.flush();
  await write();
  await writer.close();
  if (frames) warmPartitions(scope).set(location, frames, bytes);
  scope.kept.push({ purpose, rddId, partition, location, bytes, digest });
  return { kind: 'cached', location, bytes, inMemory };
}

export async function readCached(
  { location, bytes, inMemory }: OperatorOf<'cached'>,
  scope: TaskScope,
): Promise<Batches> {
  async function* stored(): AsyncGenerator<Buffer> {
    try {
      yield* readBlock({ kind: 'stored', location, start: 0, end: bytes }, undefined, scope);
    } catch (error) {
      throw isStorageFault(error, 'missing', 'corrupt') ? new LostInput([location]) : error;
    }
  }
  if (!inMemory || bytes > warmBytes(scope)) return decodeEach(stored(), scope);
  let frames = warmPartitions(scope).get(location);
  if (!frames) {
    frames = [];
    for await (const frame of stored()) frames.push(frame);
    warmPartitions(scope).set(location, frames, bytes);
  }
  return (function* () {
    for (const frame of frames) yield decodeFrame(frame, scope.classes);
  })();
}

export async function* decodeEach(frames: AsyncIterable<Buffer>, scope: TaskScope): AsyncGenerator<Batch> {
  for await (const frame of frames) yield decodeFrame(frame, scope.classes);
}

/** A checkpoint has no lineage, so a part that is gone cannot be made again. */
export async function* readCheckpoint(
  { location, bytes, digest }: OperatorOf<'checkpoint'>,
  scope: TaskScope,
): AsyncGenerator<Batch> {
  const remedy = 'Run the job that wrote it again.';
  let seen = 0;
  try {
    for await (const frame of readBlock(
      { kind: 'stored', location, start: 0, end: bytes },
      undefined,
      scope,
    )) {
      seen = digestFrame(seen, frame);
      yield decodeFrame(frame, scope.storedClasses);
    }
  } catch (cause) {
    if (!isStorageFault(cause, 'missing')) throw cause;
    throw new InputError(`The checkpoint has lost its part ${location}. ${remedy}`, { cause });
  }
  if (seen !== digest)
    throw new InputError(`${location} is not the part that its checkpoint lists. ${remedy}`);
  scope.metrics.inputBytes += bytes;
}
