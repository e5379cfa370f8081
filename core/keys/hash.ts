import { RecordError } from '../errors.ts';
import { show } from '../show.ts';

const MAX_DEPTH = 200;
const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/**
 * A 32-bit hash on which equal keys agree. Strings, integers, doubles and booleans hash as in Java.
 * Checkpoints store data by it, so it must never change.
 */
export function hashKey(key: unknown): number {
  if (typeof key === 'string') return hashString(key);
  if (typeof key === 'number') return hashNumber(key);
  return hashOther(key, 0);
}

function hashString(text: string): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash;
}

function hashNumber(value: number): number {
  if ((value | 0) === value) return value | 0;
  if (Number.isSafeInteger(value)) return value ^ Math.floor(value / 2 ** 32);
  if (value !== value) return 0x7ff80000;
  double[0] = value;
  return halves[0] ^ halves[1];
}

/** Java's `31 * h + x` would give [0, 31] and [1, 0] one hash, and pairs of small numbers are common keys. */
function mix(hash: number, part: number): number {
  const mixed = Math.imul(hash ^ part, 0x85ebca6b);
  return ((mixed ^ (mixed >>> 15)) + 0x3c6ef372) | 0;
}

function hashPart(part: unknown, depth: number): number {
  if (typeof part === 'string') return hashString(part);
  return typeof part === 'number' ? hashNumber(part) : hashOther(part, depth + 1);
}

function hashOther(key: unknown, depth: number): number {
  if (depth > MAX_DEPTH) {
    throw new RecordError(`A key is circular, or nested over ${MAX_DEPTH} deep. Key by an id instead.`);
  }
  if (Array.isArray(key)) {
    let hash = key.length;
    for (let i = 0; i < key.length; i++) hash = mix(hash, hashPart(key[i], depth));
    return hash;
  }
  if (key === null || key === undefined) return 0;
  if (typeof key === 'boolean') return key ? 1231 : 1237;
  if (typeof key === 'bigint') return Number(BigInt.asIntN(32, key ^ (key >> 32n)));
  if (key instanceof Date) return hashNumber(key.getTime());
  if (isTypedArray(key)) {
    let hash = key.length;
    for (let i = 0; i < key.length; i++) hash = mix(hash, hashPart(key[i], depth));
    return hash;
  }
  if (Object.prototype.toString.call(key) !== '[object Object]') {
    throw new RecordError(
      `${show(key)} cannot be a key. Use a primitive, a Date, bytes, or an array or object of those.`,
    );
  }
  const fields = key as Record<string, unknown>;
  let hash = 0;
  for (const name of Object.keys(fields))
    hash = (hash + mix(hashString(name), hashPart(fields[name], depth))) | 0;
  return hash;
}

export const isTypedArray = (value: unknown): value is NodeJS.TypedArray =>
  ArrayBuffer.isView(value) && !(value instanceof DataView);
