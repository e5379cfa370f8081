import { types } from 'node:util';
import { RecordError } from '../../../core/errors.ts';
import { MAX_NESTING } from '../../../core/files/limits.ts';
import { show } from '../../../core/show.ts';

/** `JSON.stringify`, except that bigints are written in full and what it would lose without a word is an error. */
export function stringify(record: unknown): string {
  const json = isOrdinary(record, 0) ? (JSON.stringify(record) as string | undefined) : careful(record, 0);
  if (json === undefined) throw unwritable(record);
  return json;
}

/** Checking first and then calling the native code is several times faster than giving it a replacer. */
function isOrdinary(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (typeof value !== 'object')
    return typeof value === 'string' || typeof value === 'boolean' || value === undefined;
  if (value === null) return true;
  if (depth >= MAX_NESTING) return false;
  if (Array.isArray(value)) return value.every((item) => isOrdinary(item, depth + 1));
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const key in value) if (!isOrdinary((value as Record<string, unknown>)[key], depth + 1)) return false;
  return true;
}

function careful(given: unknown, depth: number): string | undefined {
  if (types.isDate(given) && Number.isNaN(given.getTime())) throw unwritable(given);
  const { toJSON } = Object(given) as { toJSON?: unknown };
  const value: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given;
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && Number.isFinite(value)) {
    // As plain digits, a large number would be read back as an exact integer that it is not.
    return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
  }
  if (typeof value !== 'object' || value === null) {
    if (!isOrdinary(value, depth)) throw unwritable(value);
    return JSON.stringify(value);
  }
  if (depth >= MAX_NESTING) {
    throw new RecordError(
      `Cannot write a record as JSON: it is cyclic, or nests over ${MAX_NESTING} levels deep.`,
    );
  }
  if (Array.isArray(value) || types.isTypedArray(value)) {
    return `[${Array.from(value as unknown[], (item) => careful(item, depth + 1) ?? 'null').join(',')}]`;
  }
  if (Object.prototype.toString.call(value) !== '[object Object]') throw unwritable(value);
  const members = Object.entries(value).flatMap(([key, member]) => {
    const json = careful(member, depth + 1);
    return json === undefined ? [] : `${JSON.stringify(key)}:${json}`;
  });
  return `{${members.join(',')}}`;
}

const unwritable = (value: unknown): RecordError =>
  new RecordError(
    `JSON cannot hold ${show(value)}. Map it to something that it can, or use saveAsObjectFile, which keeps any record.`,
  );
