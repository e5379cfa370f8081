import type { Batches } from '../../../core/batches.ts';
import { toUtf8 } from '../utf8.ts';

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
