import { inspect } from 'node:util';

/** For a longer list, `inspect` is faster than `Object.keys`, which makes a string of every index. */
const LONGEST_LISTED = 255;

export const isIndex = (key: PropertyKey): boolean =>
  typeof key === 'string' && /^(0|[1-9]\d*)$/.test(key) && Number(key) < 2 ** 32 - 1;

/** Whether an array or typed array has fields beside its elements. They come last among its keys. */
export function hasNamedKeys(list: ArrayLike<unknown>): boolean {
  if (list.length <= LONGEST_LISTED) return !isIndex(Object.keys(list).at(-1) ?? '0');
  const options = { maxArrayLength: 0, depth: 0, customInspect: false, breakLength: Infinity };
  return !/ more items\s*\]$/.test(inspect(list, options));
}
