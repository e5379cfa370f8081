/** Always the first few, so that a growing collection's estimate grows smoothly. */
const SAMPLED = 6;
const MAX_DEPTH = 6;

/** Roughly the memory that a value takes, with the slot that holds it. Collections are sampled. */
export function estimateSize(value: unknown, depth = 0): number {
  if (typeof value === 'string') return 32 + value.length;
  if (typeof value === 'number') return (value | 0) === value ? 10 : 24;
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? 32 : 10;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 112 + value.byteLength;
  if (depth >= MAX_DEPTH) return 64;
  if (Array.isArray(value)) return 56 + sampled(value, value.length, depth);
  if (value instanceof Set) return 200 + 20 * value.size + sampled(firstFew(value), value.size, depth);
  if (value instanceof Map) return 200 + sampled(firstFew(value), value.size, depth);
  if (value instanceof Date) return 104;
  const fields = Object.values(value);
  if (fields.length > 32) return 64 * fields.length + sampled(fields, fields.length, depth);
  return fields.reduce<number>((bytes, field) => bytes + estimateSize(field, depth + 1), 40);
}

function sampled(elements: readonly unknown[], count: number, depth: number): number {
  const seen = Math.min(elements.length, SAMPLED);
  let bytes = 0;
  for (let i = 0; i < seen; i++) bytes += estimateSize(elements[i], depth + 1);
  return seen === 0 ? 0 : (bytes / seen) * count;
}

function firstFew(elements: Iterable<unknown>): unknown[] {
  const few: unknown[] = [];
  for (const element of elements) if (few.push(element) === SAMPLED) break;
  return few;
}

/** The mean size of a batch's records, from a few spread over it. */
export function estimateRecordSize(batch: readonly unknown[]): number {
  const stride = Math.ceil(batch.length / 4);
  let bytes = 0;
  for (let i = 0; i < batch.length; i += stride) bytes += estimateSize(batch[i]);
  return batch.length === 0 ? 0 : bytes / Math.ceil(batch.length / stride);
}
