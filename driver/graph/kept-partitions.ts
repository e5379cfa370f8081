import type { Location } from '../../core/store/store.ts';
import type { KeptPartition } from '../../core/task.ts';
import { StorageLevel } from '../../core/storage-level.ts';

/** The partitions of one RDD that tasks have written for `persist` or `checkpoint`. */
export class KeptPartitions {
  readonly entries = new Map<number, KeptPartition>();
  /** Remembered for a lost partition, to tell whether it comes back the same. */
  private readonly digests = new Map<number, number>();
  private readonly everKept = new Set<number>();

  /** `directory` is the one given to `setCheckpointDir`. */
  constructor(
    readonly level: StorageLevel,
    readonly directory?: Location,
  ) {}

  get inMemory(): boolean {
    return this.level !== StorageLevel.DISK_ONLY;
  }

  /** True when it replaces a lost partition that held other records. */
  add(entry: KeptPartition): boolean {
    const before = this.digests.get(entry.partition);
    this.entries.set(entry.partition, entry);
    this.digests.set(entry.partition, entry.digest);
    this.everKept.add(entry.partition);
    return before !== undefined && before !== entry.digest;
  }

  wasKept(partition: number): boolean {
    return this.everKept.has(partition);
  }

  clear(): void {
    this.entries.clear();
    this.digests.clear();
  }
}
