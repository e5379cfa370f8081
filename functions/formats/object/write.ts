import type { Batches } from '../../../core/batches.ts';
import type { ClassTable } from '../../../core/codec/classes.ts';
import { encodeFrame } from '../../../core/codec/frames.ts';
import { LimitError } from '../../../core/errors.ts';
import type { WrittenCompression } from '../../../core/files/compression.ts';
import { MAX_BLOCK_BYTES, MIB } from '../../../core/files/limits.ts';
import { loadCompressor } from '../compression/blocks.ts';
import { encodeHeader, encodeIndex } from './container.ts';

const BLOCK_BYTES = 256 * 1024;

export async function* encodeObjects(
  batches: Batches,
  classes: ClassTable,
  compression?: WrittenCompression,
): AsyncGenerator<Buffer> {
  const compress = compression ? await loadCompressor(compression) : (bytes: Buffer) => bytes;
  const header = encodeHeader(compression);
  yield header;

  const lengths: number[] = [];
  let frames: Buffer[] = [];
  let size = 0;
  const block = () => {
    const stored = compress(Buffer.concat(frames));
    lengths.push(stored.length);
    [frames, size] = [[], 0];
    return stored;
  };
  for await (const batch of batches) {
    for (const frame of framesOf(batch, classes)) {
      frames.push(frame);
      if ((size += frame.length) >= BLOCK_BYTES) yield block();
    }
  }
  if (size > 0) yield block();
  yield encodeIndex(header, lengths);
}

/** Nothing is written that the reader's limit on blocks would refuse. */
function framesOf(records: unknown[], classes: ClassTable): Buffer[] {
  if (records.length === 0) return [];
  const frame = encodeFrame(records, classes);
  if (frame.length + BLOCK_BYTES <= MAX_BLOCK_BYTES) return [frame];
  if (records.length === 1) {
    throw new LimitError(
      `A record is over the ${MAX_BLOCK_BYTES / MIB} MiB that an object file allows. Divide it.`,
    );
  }
  const half = records.length >> 1;
  return [...framesOf(records.slice(0, half), classes), ...framesOf(records.slice(half), classes)];
}
