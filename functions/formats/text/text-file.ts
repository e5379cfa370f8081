import type { Compression } from '../../../core/files/compression.ts';
import { DEFAULT_RECORD_MB, MIB } from '../../../core/files/limits.ts';
import type { Decoding } from '../../../core/files/partition.ts';
import { ChunkReader } from '../chunk-reader.ts';
import { detectCompression, refuseOtherFormats } from '../compression/detect.ts';
import { decompressFile } from '../compression/streams.ts';
import { HEAD_BYTES, type InputFile } from '../input-file.ts';
import { Malformed } from '../malformed.ts';
import { type Charset, COMMA, detectCharset } from './charset.ts';
import { cutSegments, ownSegments, type Segment } from './segments.ts';

/** Up to this offset, a message is worth reading the file again to count its lines. */
const COUNTED_BYTES = 32 * MIB;

/** Stands for bytes that were not valid. It is half a character, so no decoder ever yields it alone. */
const INVALID = '\udfff';

export const hasInvalid = (text: string): boolean => /\p{Surrogate}/u.test(text);

/** A decoded segment. */
export interface Passage extends Segment {
  text: string;
  /** Some records in it must be skipped: those for which `hasInvalid` holds. */
  tainted?: boolean;
}

/** A file of text, whatever its compression and encoding. Offsets count its bytes once decompressed. */
export class TextFile {
  readonly charset: Charset;
  readonly markBytes: number;
  readonly maxRecordBytes: number;

  private constructor(
    readonly file: InputFile,
    private readonly options: Decoding,
    readonly compression: Compression | undefined,
    /** The same bytes for every split, so that all come to the same conclusions. */
    readonly head: Buffer,
  ) {
    ({ charset: this.charset, markBytes: this.markBytes } = detectCharset(head, options.encoding));
    this.maxRecordBytes = (options.maxRecordMb ?? DEFAULT_RECORD_MB) * MIB;
    file.position = (offset) => this.position(offset);
  }

  static async open(file: InputFile, options: Decoding): Promise<TextFile> {
    let head = await file.head();
    const compression = detectCompression(file.name, head, options.compression);
    if (compression) {
      const reader = new ChunkReader(decompressFile(file, compression));
      await reader.fill(HEAD_BYTES).finally(() => reader.close());
      head = reader.bytes;
    }
    if (options.compression !== 'none') refuseOtherFormats(head);
    return new TextFile(file, options, compression, head.subarray(0, HEAD_BYTES));
  }

  /** The whole file, with its byte-order mark. */
  content(expectedEnd?: number): AsyncIterable<Buffer> {
    return this.compression ? decompressFile(this.file, this.compression) : this.file.stream(0, expectedEnd);
  }

  /** The whole file. `also` is a character after which a segment may end, for files of very long lines. */
  async *allSegments({ also, expectedEnd }: { also?: number; expectedEnd?: number } = {}) {
    for await (const segment of this.cut(this.content(expectedEnd), 0, also)) {
      if (segment.offset > 0) yield segment;
      else yield { bytes: segment.bytes.subarray(this.markBytes), offset: this.markBytes };
    }
  }

  /** The lines of this split. Where a file cannot be entered in the middle, its first split has them all. */
  async *segments({ overflows = false } = {}): AsyncGenerator<Segment> {
    const { file, charset } = this;
    const { split } = file;
    const isWhole = split.start === 0 && split.end === split.size;
    if (this.compression === 'bzip2' && !isWhole && charset.unit === 1 && !overflows) {
      yield* this.bzip2Segments();
    } else if (this.compression || isWhole) {
      if (split.start === 0) yield* this.allSegments();
    } else {
      const aligned = (offset: number) => offset + (offset % charset.unit);
      const [start, end] = [aligned(split.start), aligned(split.end)];
      const segments =
        start === 0 ? this.allSegments({ expectedEnd: end }) : this.cut(file.stream(start, end), start);
      yield* ownSegments(segments, charset, { midFile: start > 0, end, overflows });
    }
  }

  decode(segment: Segment, mayTaint = this.file.skipsBadRecords): Passage {
    const { charset } = this;
    const { bytes, offset } = segment;
    const text = charset.decode(bytes);
    if (text !== undefined) return { ...segment, text };
    if (this.options.invalid === 'replace') return { ...segment, text: charset.decodeReplacing(bytes) };
    if (!mayTaint) throw this.invalidBytes(offset + charset.firstInvalid(bytes));

    let marked = '';
    for (let at = 0; at < bytes.length;) {
      const line = bytes.subarray(at, (at = charset.afterBreak(bytes, at)));
      marked += charset.decode(line) ?? charset.decodeReplacing(line).replaceAll('\ufffd', INVALID);
    }
    return { ...segment, text: marked, tainted: true };
  }

  /** Counts a record of a tainted passage as bad. */
  skipInvalid(offset: () => number): void {
    this.file.badRecord(() => this.invalidBytes(offset()));
  }

  private invalidBytes(offset: number): Malformed {
    return new Malformed(
      `the bytes are not valid ${this.charset.name.toUpperCase()}. Name the file's encoding, as in ` +
        "{ encoding: 'windows-1252' }, or pass { invalid: 'replace' } to turn such bytes into U+FFFD.",
      offset,
    );
  }

  /** The offset of the line on which a character of a passage stands. */
  lineOffset({ text, bytes, offset }: Passage, index: number): number {
    let at = 0;
    for (let left = countBreaks(text.slice(0, index)); left > 0; left--)
      at = this.charset.afterBreak(bytes, at);
    return offset + at;
  }

  /** The offset of a character, or of its line where the encoding or a replacement hides it. */
  offsetOf(passage: Passage, index: number): number {
    const isExact = this.charset.name === 'utf-8' && Buffer.byteLength(passage.text) === passage.bytes.length;
    return isExact
      ? passage.offset + Buffer.byteLength(passage.text.slice(0, index))
      : this.lineOffset(passage, index);
  }

  private cut(chunks: AsyncIterable<Buffer>, offset: number, also?: number): AsyncIterable<Segment> {
    return cutSegments(chunks, offset, { charset: this.charset, maxLineBytes: this.maxRecordBytes, also });
  }

  /** A split has the blocks that begin within it, and the usual rule then applies to what they hold. */
  private async *bzip2Segments(): AsyncGenerator<Segment> {
    const { file } = this;
    const { start, end } = file.split;
    const { bzip2Blocks } = await import('../compression/bzip2.ts');
    const range = { midFile: start > 0, end: Infinity };
    async function* chunks(skipped: number) {
      let size = 0;
      for await (const { bytes, offset } of bzip2Blocks(file.stream(start, end), start, end)) {
        if (offset >= end) range.end = Math.min(range.end, size);
        yield size === 0 ? bytes.subarray(skipped) : bytes;
        size += bytes.length;
      }
    }
    if (start > 0) {
      file.position = (at) => Promise.resolve(`byte ${at} of what the bzip2 blocks from byte ${start} hold`);
    }
    const skipped = start === 0 ? this.markBytes : 0;
    yield* ownSegments(this.cut(chunks(skipped), skipped), this.charset, range);
  }

  private async position(target: number): Promise<string> {
    const byte = `byte ${target}${this.compression ? ' once decompressed' : ''}`;
    if (target > COUNTED_BYTES) return byte;
    let line = 1;
    try {
      for await (const { bytes, offset } of this.allSegments({ also: COMMA, expectedEnd: target })) {
        line += countBreaks(this.charset.decodeReplacing(bytes.subarray(0, Math.max(0, target - offset))));
        if (offset + bytes.length >= target) break;
      }
    } catch {
      return byte;
    }
    return `line ${line} (${byte})`;
  }
}

const countBreaks = (text: string): number => text.match(/\r\n?|\n/g)?.length ?? 0;
