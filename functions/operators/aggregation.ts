import { type Batch, nextBatchLength } from '../../core/batches.ts';
import { LimitError } from '../../core/errors.ts';
import { KeyTable } from '../../core/keys/key-table.ts';
import { show } from '../../core/show.ts';
import { estimateSize } from '../../core/size.ts';
import { Buckets, mergeByPlace, type Row, withoutPlaces } from '../memory/buckets.ts';
import type { Claim } from '../memory/budget.ts';
import { Growth } from '../memory/growth.ts';
import { SpillFile } from '../memory/spill-file.ts';
import type { TaskScope } from '../task/scope.ts';
import { FoldList } from './fold-list.ts';
import type { Folder } from './folds.ts';

/** The side of a spilled row that holds a fold so far, not a value. */
const FOLDED = -1;
/** Keys still together after this many splits share one hash, and no further split would part them. */
const MAX_LEVEL = 6;

/**
 * Folds values by key, and gives the keys in order of first appearance.
 *
 * When memory runs out, the folds so far go to buckets on disk, and all later values follow them there. Each
 * bucket then carries on where its folds stopped. So every key sees exactly the calls that it would have seen
 * in memory: a zero is used once, and sums round alike.
 */
export class Aggregation {
  /** The parent whose pairs are being added. */
  side = 0;
  table = new KeyTable();
  folds: FoldList;
  /** Each key's place in the input. At level 0 that order is the table's own, so none are kept. */
  private places: number[] = [];
  private buckets?: Buckets;
  private nextPlace = 0;
  readonly growth: Growth;
  private readonly claim: Claim;

  constructor(
    readonly folder: Folder,
    private readonly scope: TaskScope,
    private readonly level = 0,
  ) {
    this.folds = new FoldList(folder.merge);
    this.growth = new Growth(scope.memory.bytes);
    this.claim = scope.memory.claim();
  }

  addPair(key: unknown, value: unknown): void {
    if (this.buckets !== undefined) this.buckets.push([this.nextPlace++, key, value, this.side]);
    else if (this.growth.due()) this.foldAndMeasure(this.table.add(key), value, this.side);
    else this.fold(this.table.add(key), value, this.side);
  }

  prefetch(keys: readonly unknown[]): void {
    this.table.prefetch(keys);
  }

  pairs(): Iterable<Batch> {
    return this.buckets ? withoutPlaces(this.rows()) : this.entries((key, folded) => [key, folded]);
  }

  private addRow(row: Row): void {
    if (this.buckets) return this.buckets.push(row);
    const index = this.table.add(row[1]);
    if (index === this.places.length) this.places.push(row[0]);
    if (row[3] === FOLDED) {
      // Folds differ too much in size to be sampled.
      this.folds.push(row[2]);
      this.growth.bytes += estimateSize(row[1]) + estimateSize(row[2]);
    } else if (this.growth.due()) this.foldAndMeasure(index, row[2], row[3]!);
    else this.fold(index, row[2], row[3]!);
  }

  private fold(index: number, value: unknown, side: number): void {
    const { folds } = this;
    if (index < folds.length) folds.set(index, this.folder.next(folds.get(index), value, side));
    else folds.push(this.folder.first(value, side));
  }

  private foldAndMeasure(index: number, value: unknown, side: number): void {
    const key = this.table.keys[index];
    const before = index < this.folds.length ? estimateSize(this.folds.get(index)) : -estimateSize(key);
    this.fold(index, value, side);
    const after = estimateSize(this.folds.get(index));
    this.growth.sample(after - before, after);
    if (after > this.scope.memory.megabytes * 2 ** 20) throw this.tooLarge(key);
    const bytes = this.growth.bytes + this.table.bytes + this.folds.rows.byteLength;
    if (this.claim.hold(bytes) || this.folds.length === 1) return;
    if (this.level === MAX_LEVEL) throw this.tooLarge(key);
    this.spill();
  }

  private tooLarge(key: unknown): LimitError {
    return new LimitError(
      `The values of the key ${show(key)} do not fit in a task's memory (${this.scope.memory.megabytes} MB). ` +
        'Reduce them as they come with reduceByKey or aggregateByKey, split the key, or raise taskMemoryMb.',
    );
  }

  private spill(): void {
    const buckets = new Buckets(this.scope, this.level);
    this.nextPlace = this.folds.length;
    this.table.keys.forEach((key, i) => buckets.push([this.placeOf(i), key, this.folds.get(i), FOLDED]));
    this.buckets = buckets;
    this.growth.stop();
    this.clear();
    this.claim.spilled();
  }

  private placeOf(index: number): number {
    return this.level === 0 ? index : this.places[index];
  }

  private clear(): void {
    this.table = new KeyTable();
    this.folds = new FoldList(this.folder.merge);
    this.places = [];
  }

  private rows(): Iterable<Row[]> {
    if (!this.buckets) return this.entries((key, folded, i): Row => [this.placeOf(i), key, folded]);
    return Aggregation.ofBuckets(this.buckets, this.folder, this.scope, this.level + 1);
  }

  /** Folds each bucket in turn, and merges the results. */
  static ofBuckets(buckets: Buckets, folder: Folder, scope: TaskScope, level: number): Iterable<Row[]> {
    const runs = buckets.files.map((file) => {
      const bucket = new Aggregation(folder, scope, level);
      for (const batch of file.drain()) for (const row of batch) bucket.addRow(row);
      return SpillFile.of(bucket.rows(), scope).drain();
    });
    return mergeByPlace(runs);
  }

  private *entries<T>(make: (key: unknown, folded: unknown, index: number) => T): Generator<T[]> {
    const { folds } = this;
    const { keys } = this.table;
    for (let i = 0, length = 1; i < keys.length;) {
      const batch: T[] = [];
      for (const end = Math.min(i + length, keys.length); i < end; i++)
        batch.push(make(keys[i], folds.get(i), i));
      length = nextBatchLength(batch);
      yield batch;
    }
    this.clear();
    if (this.level === 0) this.claim.release();
    else this.claim.spilled();
  }
}
