import { isUtf8 } from 'node:buffer';
import { RecordError } from '../../core/errors.ts';
import { show } from '../../core/show.ts';

/** Undefined when the bytes are not UTF-8. Short strings decode faster than they validate, so it validates only on doubt. */
export function strictUtf8(bytes: Buffer, start = 0, end = bytes.length): string | undefined {
  const text = bytes.toString('utf8', start, end);
  return !text.includes('\ufffd') || isUtf8(bytes.subarray(start, end)) ? text : undefined;
}

/** Buffer.from would put U+FFFD in place of half a surrogate pair. */
export function toUtf8(text: string): Buffer {
  const bytes = Buffer.from(text);
  if (bytes.length !== text.length) wellFormed(text);
  return bytes;
}

export function wellFormed(text: string): string {
  const half = text.search(/\p{Surrogate}/u);
  if (half < 0) return text;
  throw new RecordError(
    `UTF-8 cannot hold the text ${show(text.slice(Math.max(0, half - 30), half + 30))}: it has half of a ` +
      'surrogate pair, as when a string is cut inside an emoji. Call toWellFormed() on it.',
  );
}
