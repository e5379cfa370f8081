import { BATCH_RECORDS } from '../../../core/batches.ts';
import type { Decoding } from '../../../core/files/partition.ts';
import type { InputFile } from '../input-file.ts';
import { LineCursor } from './line-cursor.ts';
import { hasInvalid, type Passage, TextFile } from './text-file.ts';

export async function* readLines(file: InputFile, options: Decoding): AsyncGenerator<string[]> {
  const source = await TextFile.open(file, options);
  for await (const segment of source.segments()) {
    for (const batch of cutLines(source, source.decode(segment))) yield batch;
  }
}

/** A plain function, which V8 optimises sooner and better than the body of an async generator. */
function cutLines(source: TextFile, passage: Passage): string[][] {
  const { text, tainted } = passage;
  const cursor = new LineCursor(text);
  const batches: string[][] = [];
  for (let at = 0; at < text.length;) {
    const lines: string[] = [];
    while (at < text.length && lines.length < BATCH_RECORDS) {
      const end = cursor.endOf(at);
      const line = text.slice(at, end);
      if (tainted && hasInvalid(line)) skipLine(source, passage, at);
      else lines[lines.length] = line;
      at = cursor.after(end);
    }
    if (lines.length > 0) batches.push(lines);
  }
  return batches;
}

/** Apart from the loop, whose position would otherwise be captured, and live on the heap. */
function skipLine(source: TextFile, passage: Passage, index: number): void {
  source.skipInvalid(() => source.lineOffset(passage, index));
}
