// A bzip2 stream is a header, blocks that begin at any bit, and an end mark. A file may hold several streams.
import { ChunkReader } from '../chunk-reader.ts';
import { damaged, truncated } from '../malformed.ts';
import { decodeBlock } from './bzip2-block.ts';

const BLOCK_MARK = 0x314159265359;
const END_MARK = 0x177245385090;
const MARK_BYTES = 7;

/** 900,000 symbols of at most 20 bits, and their tables. */
const MAX_STORED_BYTES = 2_400_000;

/** The second byte of a block mark, at each of its eight alignments. */
const SECOND_BYTES = Uint8Array.from({ length: 8 }, (_, bit) => (0x3141 >> bit) & 0xff);

/**
 * The blocks from the first that begins in `start` to `end`, on to the end of the file; none if none begins
 * there. `chunks` begins at `start`. The first block of a file counts as beginning at 0.
 */
export async function* bzip2Blocks(
  chunks: AsyncIterable<Buffer>,
  start = 0,
  end = Infinity,
): AsyncGenerator<{ bytes: Buffer; offset: number }> {
  const reader = new ChunkReader(chunks, start);
  try {
    let bit: number | undefined;
    if (start > 0) {
      await reader.fill(5);
      reader.take(Math.max(0, 5 - start));
      const find = (bytes: Buffer) =>
        bytes.findIndex(
          (_, at) =>
            at + MARK_BYTES <= bytes.length &&
            SECOND_BYTES.includes(bytes[at + 1]) &&
            findMark(bytes, at * 8) !== undefined,
        );
      if (!(await reader.seek(find, MARK_BYTES, end))) return;
      bit = findMark(reader.bytes, 0);
    }
    for (;;) {
      await reader.fill(MAX_STORED_BYTES);
      if (reader.bytes.length === 0 && bit === undefined) return;
      const offset = reader.offset <= 4 ? 0 : reader.offset;
      const next = step(reader.bytes, bit, Infinity);
      reader.take(next.consumed);
      bit = next.bit;
      if (next.block) yield { bytes: next.block, offset };
    }
  } finally {
    await reader.close();
  }
}

export function bunzip(bytes: Buffer, limit: number): Buffer {
  const blocks: Buffer[] = [];
  let bit: number | undefined;
  for (let at = 0, size = 0; at < bytes.length || bit !== undefined;) {
    const next = step(bytes.subarray(at), bit, limit - size);
    if (next.block) blocks.push(next.block);
    size += next.block?.length ?? 0;
    at += next.consumed;
    bit = next.bit;
  }
  return Buffer.concat(blocks);
}

/** Passes a header, a block or an end mark. `bit` is where a mark lies in the first byte; undefined between streams. */
function step(bytes: Buffer, bit: number | undefined, limit: number) {
  if (bytes.length < 10) throw truncated('the bzip2 data');
  if (bit === undefined) {
    if (!/^BZh[1-9]/.test(bytes.toString('latin1', 0, 4))) throw damaged('a bzip2 header is missing');
    return { consumed: 4, bit: 0 };
  }
  if (markAt(bytes, bit) === END_MARK) {
    const consumed = Math.ceil((bit + 48 + 32) / 8);
    if (bytes.length < consumed) throw truncated('the bzip2 data');
    return { consumed, bit: undefined };
  }
  if (markAt(bytes, bit) !== BLOCK_MARK) throw damaged('a bzip2 block mark is missing');
  const { block, next } = decodeBlock(bytes, bit + 48, limit);
  return { block, consumed: next >>> 3, bit: next & 7 };
}

/** Looks for a block mark at the eight bits from `from`. */
function findMark(bytes: Buffer, from: number): number | undefined {
  for (let bit = from; bit < from + 8; bit++) if (markAt(bytes, bit) === BLOCK_MARK) return bit;
  return undefined;
}

function markAt(bytes: Buffer, bit: number): number {
  const [at, shift] = [bit >>> 3, bit & 7];
  let mark = 0;
  for (let i = at; i < at + 6; i++)
    mark = mark * 256 + (((bytes[i] << shift) | (bytes[i + 1] >> (8 - shift))) & 0xff);
  return mark;
}
