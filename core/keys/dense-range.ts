/** With its margins, a range this sparse takes about the memory that hashing its keys would. */
const MOST_PLACES_PER_KEY = 6;

/**
 * The indexes of integer keys that lie close together, as ids do, each in a place that follows from the key.
 * It is a few times smaller than a hash table, so that it stays in the processor's cache, and has no collisions.
 * The keys of one hash partition are evenly spaced, hence the stride.
 */
export class DenseRange {
  /** Each key's index plus one, or 0 where there is no key. */
  readonly places: Int32Array;

  /** By default, the range of small codes and indexes. */
  constructor(
    private readonly first = 0,
    private readonly stride = 1,
    length = 256,
  ) {
    this.places = new Int32Array(length);
  }

  /** A range that holds every 32-bit integer among `keys`, and has room on both sides; none if they are too sparse. */
  static of(keys: readonly unknown[]): DenseRange | undefined {
    let [least, most, stride, count] = [Infinity, -Infinity, 0, 0];
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      if (!isInt32(key)) continue;
      if (count++ > 0 && stride !== 1) stride = commonDivisor(Math.abs(key - least), stride);
      least = Math.min(least, key);
      most = Math.max(most, key);
    }
    const span = (most - least) / stride + 1;
    if (count < 2 || span > count * MOST_PLACES_PER_KEY) return undefined;
    const margin = Math.ceil(span / 2);
    const range = new DenseRange(least - margin * stride, stride, span + 2 * margin);
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      if (isInt32(key)) range.places[range.placeOf(key)] = i + 1;
    }
    return range;
  }

  /** -1 for a key that has no place here. */
  placeOf(key: number): number {
    if ((key | 0) !== key) return -1;
    const steps = this.stride === 1 ? key - this.first : (key - this.first) / this.stride;
    const place = steps | 0;
    return place === steps && place >= 0 && place < this.places.length ? place : -1;
  }
}

const isInt32 = (key: unknown): key is number => typeof key === 'number' && (key | 0) === key;

const commonDivisor = (a: number, b: number): number => (b === 0 ? a : commonDivisor(b, a % b));
