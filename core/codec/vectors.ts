// Lists of doubles go to and from their bytes directly, with no copy into one long array.
import type { ByteReader, ByteWriter } from './bytes.ts';
import { Column } from './column.ts';
import { readDoubles } from './primitives.ts';

type VectorReader = (view: DataView, at: number, count: number) => number[][];

const LONGEST_LITERAL = 32;
const readers: VectorReader[] = [];

/** False, with nothing written, unless the lists hold only numbers, and the first one a fraction. */
export function writeVectors(out: ByteWriter, lists: unknown[][], total: number): boolean {
  if (!lists[0].some((value) => typeof value === 'number' && !Number.isInteger(value))) return false;
  const start = out.length;
  out.u8(Column.float64);
  let at = out.claim(total * 8);
  const { view } = out;
  for (let i = 0; i < lists.length; i++) {
    const list = lists[i];
    for (let j = 0; j < list.length; j++, at += 8) {
      const value = list[j];
      if (typeof value !== 'number') {
        out.length = start;
        return false;
      }
      view.setFloat64(at, value, true);
    }
  }
  return true;
}

export function readVectors(from: ByteReader, lengths: number[]): number[][] {
  const [length] = lengths;
  if (!(length <= LONGEST_LITERAL) || lengths.some((other) => other !== length))
    return lengths.map((own) => readDoubles(from, own));
  const read = (readers[length] ??= readerOf(length));
  return read(from.view, from.take(lengths.length * length * 8), lengths.length);
}

/** V8 makes an array literal in one step, and knows that it has no holes. */
function readerOf(length: number): VectorReader {
  const elements = Array.from({ length }, (_, i) => `view.getFloat64(at + ${i * 8}, true)`);
  const source = `const vectors = new Array(count);
    for (let i = 0; i < count; i++, at += ${length * 8}) vectors[i] = [${elements.join(', ')}];
    return vectors;`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return new Function('view', 'at', 'count', source) as VectorReader;
}
