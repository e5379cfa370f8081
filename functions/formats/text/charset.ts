import { isAscii, isUtf8 } from 'node:buffer';
import { Malformed } from '../malformed.ts';
import { type Decode, textDecoder } from './text-decoder.ts';

const LF = 0x0a;
const CR = 0x0d;
export const COMMA = 0x2c;

/**
 * An encoding, and how to find line breaks in its bytes. Outside UTF-16, the bytes of LF, CR and a comma
 * are never part of another character, in any encoding that is accepted.
 */
export class Charset {
  /** Bytes in a code unit. Every offset given to a method is a multiple of it. */
  readonly unit: 1 | 2;
  private strict: Decode;

  constructor(readonly name: string) {
    this.unit = name.startsWith('utf-16') ? 2 : 1;
    this.strict = textDecoder(this.name, true);
  }

  /** Undefined when the bytes are not valid. */
  decode(bytes: Buffer): string | undefined {
    if (this.unit === 1 && isAscii(bytes)) return bytes.toString('latin1');
    if (this.name === 'utf-8') return isUtf8(bytes) ? bytes.toString('utf8') : undefined;
    try {
      return this.strict(bytes);
    } catch {
      // A decoder that threw may be left in the middle of a character.
      this.strict = textDecoder(this.name, true);
      return undefined;
    }
  }

  decodeReplacing(bytes: Buffer): string {
    return this.name === 'utf-8' ? bytes.toString('utf8') : textDecoder(this.name, false)(bytes);
  }

  /** Where the first sequence that is not valid begins. */
  firstInvalid(bytes: Buffer): number {
    const accepts = (length: number, stream: boolean) => {
      try {
        textDecoder(this.name, true)(bytes.subarray(0, length), stream);
        return true;
      } catch {
        return false;
      }
    };
    let low = 0;
    for (let high = bytes.length; low < high;) {
      const middle = (low + high + 1) >>> 1;
      if (accepts(middle, true)) low = middle;
      else high = middle - 1;
    }
    while (low > 0 && !accepts(low, false)) low--;
    return low;
  }

  /** The offset after the first line break at or after `from`, or the length when there is none. */
  afterBreak(bytes: Buffer, from: number): number {
    const { unit } = this;
    for (let at = from; at + unit <= bytes.length; at += unit) {
      const code = this.codeAt(bytes, at);
      if (code === LF) return at + unit;
      if (code === CR) return at + (this.codeAt(bytes, at + unit) === LF ? 2 * unit : unit);
    }
    return bytes.length;
  }

  /** The offset after the last line break or `also`, or 0. A CR at the very end may be half of a CRLF. */
  afterLastBreak(bytes: Buffer, also?: number): number {
    const { unit } = this;
    for (let at = bytes.length - (bytes.length % unit) - unit; at >= 0; at -= unit) {
      const code = this.codeAt(bytes, at);
      if (code === LF || code === also || (code === CR && at + 2 * unit <= bytes.length)) return at + unit;
    }
    return 0;
  }

  private codeAt(bytes: Buffer, at: number): number {
    if (this.unit === 1) return bytes[at];
    return this.name === 'utf-16le' ? bytes[at] | (bytes[at + 1] << 8) : (bytes[at] << 8) | bytes[at + 1];
  }
}

const MARKS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };

/** A byte-order mark says more about this file than an option that was given for all of them. */
export function detectCharset(head: Buffer, label?: string): { charset: Charset; markBytes: number } {
  const start = head.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') {
    throw new Malformed('it is UTF-32, which is not supported. Convert it to UTF-8.');
  }
  for (const [mark, name] of Object.entries(MARKS)) {
    if (start.startsWith(mark)) return { charset: new Charset(name), markBytes: mark.length / 2 };
  }
  if (label === undefined) refuseUnmarkedUtf16(head);
  const name = label === undefined ? 'utf-8' : new TextDecoder(label).encoding;
  // GB18030 contains GBK, and files that are said to be GBK often use the rest of it.
  return { charset: new Charset(name === 'gbk' ? 'gb18030' : name), markBytes: 0 };
}

/** Latin text in UTF-16 is also valid UTF-8, with a NUL beside every letter. */
function refuseUnmarkedUtf16(head: Buffer): void {
  const pairs = Math.min(head.length, 512) >> 1;
  const zeros = [0, 0];
  for (let at = 0; at < 2 * pairs; at++) if (head[at] === 0) zeros[at & 1]++;
  if (pairs < 4 || Math.abs(zeros[0] - zeros[1]) < 0.7 * pairs) return;
  throw new Malformed(
    `it looks like UTF-16 without a byte-order mark. Set encoding: 'utf-16${zeros[1] > zeros[0] ? 'le' : 'be'}', ` +
      "or encoding: 'utf-8' if the NUL characters are meant.",
  );
}
