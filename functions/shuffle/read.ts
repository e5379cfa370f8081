import pLimit from 'p-limit';
import { gatherFrames, splitFrames } from '../../core/codec/frames.ts';
import { isStorageFault, StorageError } from '../../core/errors.ts';
import type { Location } from '../../core/store/store.ts';
import type { Block } from '../../core/task.ts';
import { LostInput } from '../task/lost-input.ts';
import type { TaskScope } from '../task/scope.ts';

type StoredBlock = Extract<Block, { kind: 'stored' }>;

const READS_AT_ONCE = 16;
const MAX_AHEAD_BYTES = 2 ** 25;

/** The checked frames of the blocks, in order. Each block costs one ranged read; small ones are read ahead. */
export async function* readBlocks(blocks: Block[], scope: TaskScope): AsyncGenerator<Buffer> {
  const aheadLimit = Math.min(MAX_AHEAD_BYTES, scope.memory.bytes / 8);
  const reads = new Map<Block, Promise<Buffer>>();
  let aheadBytes = 0;
  let next = 0;
  const readAhead = (): void => {
    for (; next < blocks.length && reads.size < READS_AT_ONCE; next++) {
      const block = blocks[next];
      if (block.kind === 'inline' || sizeOf(block) > aheadLimit / 2) continue;
      if (aheadBytes + sizeOf(block) > aheadLimit) return;
      aheadBytes += sizeOf(block);
      const read = scope.store.get(block.location, { range: block });
      read.catch(() => {});
      reads.set(block, read);
    }
  };
  try {
    for (const [i, block] of blocks.entries()) {
      readAhead();
      if (block.kind === 'inline') {
        scope.metrics.shuffleReadBytes += block.bytes.length;
        yield* splitFrames(block.bytes, 'a task request');
        continue;
      }
      const read = reads.get(block);
      try {
        yield* readBlock(block, await read, scope);
      } catch (error) {
        if (!isStorageFault(error, 'missing', 'corrupt')) throw error;
        throw new LostInput([block.location, ...(await alsoMissing(blocks.slice(i + 1), scope))]);
      }
      scope.metrics.shuffleReadBytes += sizeOf(block);
      if (reads.delete(block)) aheadBytes -= sizeOf(block);
    }
  } finally {
    // Lambda freezes work that outlives the handler, and resumes it inside another task.
    await Promise.allSettled(reads.values());
  }
}

const sizeOf = (block: StoredBlock): number => block.end - block.start;

/** Checks that no frame is missing from the end, which no frame's own checksum would show. */
export async function* readBlock(
  block: StoredBlock,
  bytes: Buffer | undefined,
  scope: TaskScope,
): AsyncGenerator<Buffer> {
  const { location } = block;
  let size = 0;
  const frames = bytes
    ? splitFrames(bytes, location)
    : gatherFrames(scope.store.stream(location, { range: block }), location);
  for await (const frame of frames) {
    size += frame.length;
    yield frame;
  }
  if (size !== sizeOf(block)) {
    throw new StorageError(`The data at ${location} is shorter than was written.`, {
      fault: 'corrupt',
      location,
    });
  }
}

/** Objects are seldom lost alone, and finding each by a failed task would take a round for each. */
async function alsoMissing(blocks: Block[], scope: TaskScope): Promise<Location[]> {
  const locations = blocks.flatMap((block) => (block.kind === 'stored' ? [block.location] : []));
  const found = await pLimit(READS_AT_ONCE).map(locations, (location) =>
    scope.store.head(location).catch(() => true),
  );
  return locations.filter((_, i) => !found[i]);
}
