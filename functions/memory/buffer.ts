import type { Batch, Batches } from '../../core/batches.ts';
import { estimateRecordSize } from '../../core/size.ts';
import type { TaskScope } from '../task/scope.ts';
import { SpillFile } from './spill-file.ts';

/** A whole partition, in memory as far as it fits and on disk beyond that, which can be read synchronously. */
export interface BufferedPartition {
  batches(): Iterable<Batch>;
  /** Reads it for the last time, freeing each batch once it is passed. */
  drain(): Iterable<Batch>;
}

export async function bufferPartition(input: Batches, scope: TaskScope): Promise<BufferedPartition> {
  const claim = scope.memory.claim();
  const held: Batch[] = [];
  const overflow = new SpillFile(scope);
  let bytes = 0;
  let fits = true;
  for await (const batch of input) {
    if (fits) {
      held.push(batch);
      // Half, since the operators that follow need memory while this is still held.
      fits =
        claim.hold((bytes += batch.length * estimateRecordSize(batch))) && bytes < scope.memory.bytes / 2;
    } else for (const record of batch) overflow.push(record);
  }
  return {
    *batches() {
      yield* held;
      yield* overflow.batches();
    },
    *drain() {
      for (held.reverse(); held.length > 0;) yield held.pop()!;
      claim.release();
      yield* overflow.drain();
    },
  };
}
