import { RecordError } from '../errors.ts';
import { show } from '../show.ts';

/** The one order of keys: negative when `a` comes first. NaN follows every other number, as in Java. */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : a === b ? 0 : 1;
  if (typeof a === 'number' && typeof b === 'number') return compareNumbers(a, b);
  if (Array.isArray(a) && Array.isArray(b)) {
    const shared = Math.min(a.length, b.length);
    for (let i = 0; i < shared; i++) {
      const order = compareKeys(a[i], b[i]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  if (a instanceof Date && b instanceof Date) return compareNumbers(a.getTime(), b.getTime());
  if (typeof a === 'bigint' && typeof b === 'bigint') return a < b ? -1 : a === b ? 0 : 1;
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (a === b && (a === null || a === undefined)) return 0;
  throw new RecordError(
    `Cannot order ${show(a)} and ${show(b)}. Order by keys of one type: numbers, strings, bigints, ` +
      'booleans, Dates, bytes, or arrays of those.',
  );
}

function compareNumbers(a: number, b: number): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(a !== a) - Number(b !== b);
}
