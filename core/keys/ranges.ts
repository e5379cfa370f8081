import { compareKeys } from './compare.ts';

/** The range that holds a key. A key equal to a bound stays below it. */
export function rangeOf(key: unknown, bounds: readonly unknown[], ascending: boolean): number {
  let low = 0;
  let high = bounds.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareKeys(bounds[middle], key) < 0) low = middle + 1;
    else high = middle;
  }
  return ascending ? low : bounds.length - low;
}
