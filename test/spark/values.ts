// Every RDD of a generated pipeline holds [key, whole number] pairs, so that any operation can follow any other.
// Results of other shapes are digested back into numbers. oracle/Values.java is this file's twin.
import { Partitioner } from 'fulgur';

export const modulus = 10007;
const stems = ['', 'a', 'Aa', 'BB', 'é', '日本', '\ud83d\ude00', '\uffee', 'a much longer key '];
const numbers = [0, -1, -(2 ** 31), 2 ** 31 - 1, 65536];

export const keyTypes = ['number', 'string', 'tuple'];
export const keyCount = 14;

const floorMod = (n, by) => ((n % by) + by) % by;

export function keyOf(type, n) {
  const m = floorMod(n, keyCount);
  if (type === 'number') return m < numbers.length ? numbers[m] : m * 3 - 25;
  if (type === 'string') return stems[m % stems.length] + (m < stems.length ? '' : m);
  return [(m % 3) - 1, stems[m % 5]];
}

export function digest(value) {
  if (value === undefined) return 4242;
  if (typeof value === 'number') return floorMod(value, modulus);
  const items = typeof value === 'string' ? value.split('').map((unit) => unit.charCodeAt(0)) : value;
  return items.reduce((sum, item) => (sum * 31 + digest(item)) % modulus, 1);
}

/** Spark promises no order within a group. */
export const digestGroup = (group) => digest([...group].map(digest).sort((a, b) => a - b));

export function order(a, b) {
  if (Array.isArray(a)) return order(a[0], b[0]) || order(a[1], b[1]);
  return a < b ? -1 : a > b ? 1 : 0;
}

export class DigestPartitioner extends Partitioner {
  constructor(readonly numPartitions: number) {
    super();
  }

  getPartition(key) {
    return digest(key) % this.numPartitions;
  }

  override equals(other) {
    return other instanceof DigestPartitioner && other.numPartitions === this.numPartitions;
  }
}
