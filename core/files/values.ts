/** A plain object or an instance: not an array, a Date, a Map or bytes. */
export const isRecord = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]';

/** A number when that is exact, else the bigint. */
export function narrowed(integer: bigint): number | bigint {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : integer;
}

export const isInt32 = (value: unknown): value is number =>
  typeof value === 'number' && (value | 0) === value;

export const isInt64 = (value: unknown): value is number | bigint =>
  Number.isSafeInteger(value) || (typeof value === 'bigint' && BigInt.asIntN(64, value) === value);
