import { UsageError } from './errors.ts';
import { hashKey } from './keys/hash.ts';

/** Decides which partition holds a key. Subclass it with `numPartitions` and `getPartition`. */
export abstract class Partitioner<K = unknown> {
  abstract readonly numPartitions: number;

  /** A whole number from 0 to `numPartitions - 1`, always the same for equal keys. */
  abstract getPartition(key: K): number;

  /** RDDs with equal partitioners are joined with no shuffle. By default only the same instance is equal. */
  equals(other: Partitioner<never>): boolean {
    return other === this;
  }
}

/** Partitions by a key's hash. 32-bit integers and strings land where Spark puts them. */
export class HashPartitioner extends Partitioner {
  readonly numPartitions: number;

  constructor(numPartitions: number) {
    super();
    if (!Number.isInteger(numPartitions) || numPartitions < 0) {
      throw new UsageError(`HashPartitioner needs a whole number of partitions, not ${numPartitions}.`);
    }
    this.numPartitions = numPartitions;
  }

  getPartition(key: unknown): number {
    return partitionOfHash(hashKey(key), this.numPartitions);
  }

  override equals(other: Partitioner<never>): boolean {
    return (
      other === this ||
      (partitionsByHash(this) && partitionsByHash(other) && other.numPartitions === this.numPartitions)
    );
  }
}

/** False for a subclass that places keys in its own way. */
export const partitionsByHash = (partitioner: Partitioner<never>): boolean =>
  partitioner.getPartition === HashPartitioner.prototype.getPartition;

export function partitionOfHash(hash: number, partitions: number): number {
  const remainder = (hash % partitions) | 0;
  return remainder < 0 ? remainder + partitions : remainder;
}
