import { hashKey, isTypedArray } from './keys/hash.ts';
import { scramble } from './random.ts';

/** Adds a record to the registers of a HyperLogLog sketch, whose number is a power of two. */
export function addToSketch(registers: Uint8Array, record: unknown): void {
  // Refuses what cannot be compared by value.
  hashKey(record);
  const index = fingerprint(record, 0x243f6a88) & (registers.length - 1);
  const rank = Math.clz32(fingerprint(record, 0x13198a2e)) + 1;
  if (rank > registers[index]) registers[index] = rank;
}

export function estimateDistinct(sketches: Uint8Array[]): number {
  if (sketches.length === 0) return 0;
  const size = sketches[0].length;
  let harmonic = 0;
  let empty = 0;
  for (let i = 0; i < size; i++) {
    const rank = sketches.reduce((highest, sketch) => Math.max(highest, sketch[i]), 0);
    harmonic += 2 ** -rank;
    if (rank === 0) empty++;
  }
  const estimate = ((0.7213 / (1 + 1.079 / size)) * size * size) / harmonic;
  return Math.round(estimate <= 2.5 * size && empty > 0 ? size * Math.log(size / empty) : estimate);
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Equal for equal keys, like `hashKey`, but seeded: Java's string hash collides far too often to count by. */
function fingerprint(value: unknown, seed: number): number {
  let hash = seed;
  if (typeof value === 'number') {
    double[0] = value !== value ? NaN : value + 0;
    return scramble(scramble(hash ^ halves[0]) + halves[1]);
  }
  if (typeof value === 'string') {
    for (let i = 0; i < value.length; i++) hash = scramble(hash + value.charCodeAt(i) + 1);
    return hash;
  }
  if (value instanceof Date) return fingerprint(value.getTime(), seed + 1);
  if (Array.isArray(value) || isTypedArray(value)) {
    hash = scramble(seed + 2);
    for (const element of value) hash = scramble(hash + fingerprint(element, seed));
    return hash;
  }
  if (typeof value === 'object' && value !== null) {
    for (const entry of Object.entries(value)) hash = (hash + fingerprint(entry, seed)) | 0;
    return scramble(hash + 3);
  }
  return fingerprint(String(value), seed + 4);
}
