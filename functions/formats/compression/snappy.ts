// Hadoop's framing of Snappy: a block is its uncompressed size, then raw chunks, each after its own size.
import { snappyUncompress } from 'hyparquet/src/snappy.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { MAX_BLOCK_BYTES } from '../../../core/files/limits.ts';
import { ChunkReader } from '../chunk-reader.ts';
import { blockTooLarge, damaged, Malformed, truncated } from '../malformed.ts';

/** Hadoop reads a chunk into a buffer of 256 KiB. */
const CHUNK_BYTES = 128 * 1024;

export function compressSnappy(bytes: Buffer): Buffer {
  const pieces: Uint8Array[] = [];
  let at = 0;
  do {
    const chunk = bytes.subarray(at, at + CHUNK_BYTES);
    const sizes = Buffer.alloc(chunk.length > 0 ? 8 : 4);
    pieces.push(sizes);
    if (chunk.length > 0) {
      const packed = snappyCompress(chunk);
      sizes.writeUInt32BE(chunk.length);
      sizes.writeUInt32BE(packed.length, 4);
      pieces.push(packed);
    }
  } while ((at += CHUNK_BYTES) < bytes.length);
  return Buffer.concat(pieces);
}

export function unsnappy(bytes: Buffer, limit: number): Buffer {
  const pieces: Buffer[] = [];
  let size = 0;
  for (let at = 0; at < bytes.length;) {
    const block = readBlock(bytes.subarray(at), limit - size);
    if (typeof block === 'number') throw truncated('the snappy data');
    pieces.push(block.bytes);
    size += block.bytes.length;
    at += block.length;
  }
  return Buffer.concat(pieces);
}

export async function* decompressSnappy(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new ChunkReader(chunks);
  try {
    while (await reader.fill(1)) {
      if (reader.offset === 0 && reader.bytes.toString('latin1', 4, 10) === 'sNaPpY') {
        throw new Malformed("it has Snappy's own framing, and only Hadoop's is read. Use gzip or zstd.");
      }
      const block = readBlock(reader.bytes, MAX_BLOCK_BYTES);
      if (typeof block === 'number') {
        if (!(await reader.fill(block))) throw truncated('the snappy data');
      } else {
        reader.take(block.length);
        yield block.bytes;
      }
    }
  } finally {
    await reader.close();
  }
}

/** The first block and its stored length; or, when `bytes` holds only a part of it, how many are needed. */
function readBlock(bytes: Buffer, limit: number): { bytes: Buffer; length: number } | number {
  if (bytes.length < 4) return 4;
  let left = bytes.readUInt32BE(0);
  if (left > limit) throw blockTooLarge(limit);
  const pieces: Buffer[] = [];
  let at = 4;
  while (left > 0) {
    if (bytes.length < at + 4) return at + 4;
    const end = at + 4 + bytes.readUInt32BE(at);
    if (end - at > 2 * left + 64) throw damaged('a snappy chunk is larger than its block');
    if (bytes.length < end) return end;
    const piece = uncompress(bytes.subarray(at + 4, end), left);
    pieces.push(piece);
    left -= piece.length;
    at = end;
  }
  return { bytes: pieces.length === 1 ? pieces[0] : Buffer.concat(pieces), length: at };
}

/** Raw Snappy, with no framing. */
export function uncompress(chunk: Buffer, limit: number): Buffer {
  const size = checkedSize(chunk);
  if (size > limit) throw damaged('a snappy chunk is larger than its block');
  const bytes = Buffer.allocUnsafe(size);
  try {
    if (size > 0) snappyUncompress(chunk, bytes);
    return bytes;
  } catch (cause) {
    throw damaged('a snappy chunk is not valid', undefined, cause);
  }
}

/** Adds up the lengths in a chunk, since the library can loop without end on one that is damaged. */
function checkedSize(chunk: Buffer): number {
  let at = 0;
  let size = 0;
  while (chunk[at++] >= 0x80);
  while (at < chunk.length) {
    const tag = chunk[at++];
    const [kind, short] = [tag & 3, tag >>> 2];
    if (kind === 0) {
      const digits = Math.max(0, short - 59);
      const length = 1 + (digits > 0 && at + digits <= chunk.length ? chunk.readUIntLE(at, digits) : short);
      size += length;
      at += digits + length;
    } else {
      size += kind === 1 ? (short & 7) + 4 : short + 1;
      at += kind === 3 ? 4 : kind;
    }
  }
  if (at !== chunk.length) throw damaged('a snappy chunk is not valid');
  return size;
}
