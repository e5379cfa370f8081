import { tooLarge } from '../malformed.ts';
import type { Charset } from './charset.ts';

/** Even at two bytes a character, a string of this many stays out of V8's large-object space, and dies young. */
const SEGMENT_BYTES = 60 * 1024;

/** Bytes that end after a line break, or where the file does. No character or CRLF lies across two. */
export interface Segment {
  bytes: Buffer;
  offset: number;
  /** It lies past the split, and is there only to finish a record that began within it. */
  overflow?: boolean;
}

export interface Cutting {
  charset: Charset;
  maxLineBytes: number;
  /** A character after which a segment may end as well. */
  also?: number;
}

export async function* cutSegments(
  chunks: AsyncIterable<Buffer>,
  offset: number,
  { charset, maxLineBytes, also }: Cutting,
): AsyncGenerator<Segment> {
  let carried: Buffer[] = [];
  let carriedBytes = 0;
  for await (const chunk of charset.unit === 2 ? inPairs(chunks) : chunks) {
    for (let at = 0; at < chunk.length;) {
      const piece = chunk.subarray(at, at + SEGMENT_BYTES);
      const cut = charset.afterLastBreak(piece, also);
      if (cut === 0) {
        carried.push(piece);
        at += piece.length;
        if ((carriedBytes += piece.length) > maxLineBytes) throw tooLarge('a line', maxLineBytes, offset);
        continue;
      }
      const whole = piece.subarray(0, cut);
      const bytes = carriedBytes > 0 ? Buffer.concat([...carried, whole]) : whole;
      yield { bytes, offset };
      offset += bytes.length;
      at += cut;
      carried = [];
      carriedBytes = 0;
    }
  }
  if (carriedBytes > 0) yield { bytes: Buffer.concat(carried), offset };
}

async function* inPairs(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let odd: Buffer | undefined;
  for await (const chunk of chunks) {
    const bytes: Buffer = odd ? Buffer.concat([odd, chunk]) : chunk;
    odd = bytes.length % 2 === 1 ? bytes.subarray(-1) : undefined;
    yield odd ? bytes.subarray(0, -1) : bytes;
  }
  if (odd) yield odd;
}

export interface LineRange {
  /** The segments begin at the split's start, and the line there belongs to the split before. */
  midFile: boolean;
  /** Read after each segment arrives: in a bzip2 file, it is known only once it is reached. */
  end: number;
  /** Go on past the split, for as long as the reader asks. */
  overflows?: boolean;
}

/** Hadoop's rule: a split runs from the first line break at or after its start through the first at or after its end. */
export async function* ownSegments(
  segments: AsyncIterable<Segment>,
  charset: Charset,
  range: LineRange,
): AsyncGenerator<Segment> {
  let skipsLine = range.midFile;
  let passed = false;
  for await (const { bytes, offset } of segments) {
    const from = skipsLine ? charset.afterBreak(bytes, 0) : 0;
    skipsLine = false;
    let to = 0;
    if (!passed) {
      passed = range.end < offset + bytes.length;
      to = passed ? charset.afterBreak(bytes, Math.max(0, range.end - offset)) : bytes.length;
    }
    if (from < to) yield { bytes: bytes.subarray(from, to), offset: offset + from };
    if (passed && !range.overflows) return;
    if (to < bytes.length) yield { bytes: bytes.subarray(to), offset: offset + to, overflow: true };
  }
}
