import type { Batches } from '../../../core/batches.ts';
import { RecordError } from '../../../core/errors.ts';
import { shown } from '../../../core/files/values.ts';

/** Lines are joined up to this many characters, so that a batch of long records makes no giant string. */
const JOINED_CHARS = 2 ** 20;

export async function* encodeLines(
  batches: Batches,
  toLine: (record: unknown) => string,
): AsyncGenerator<Buffer> {
  for await (const batch of batches) {
    for (let at = 0; at < batch.length;) {
      const lines: string[] = [];
      for (let chars = 0; at < batch.length && chars < JOINED_CHARS;) {
        const line = toLine(batch[at++]);
        lines.push(line);
        chars += line.length;
      }
      lines.push('');
      yield toUtf8(lines.join('\n'));
    }
  }
}

/** Buffer.from would put U+FFFD in place of half a surrogate pair. */
export function toUtf8(text: string): Buffer {
  const bytes = Buffer.from(text);
  const half = bytes.length === text.length ? -1 : text.search(/\p{Surrogate}/u);
  if (half < 0) return bytes;
  throw new RecordError(
    `UTF-8 cannot hold the text ${shown(text.slice(Math.max(0, half - 30), half + 30))}: it has half of a ` +
      'surrogate pair, as when a string is cut inside an emoji. Call toWellFormed() on it.',
  );
}
