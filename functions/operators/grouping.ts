import { type Batch, inBatches } from '../../core/batches.ts';
import { Buckets, withoutPlaces } from '../memory/buckets.ts';
import type { Claim } from '../memory/budget.ts';
import { Growth } from '../memory/growth.ts';
import type { TaskScope } from '../task/scope.ts';
import { Aggregation } from './aggregation.ts';
import type { Folder } from './folds.ts';
import { GroupTable } from './group-table.ts';

const APPEND: Folder = {
  first: (value) => [value],
  next(group, value) {
    (group as unknown[]).push(value);
    return group;
  },
};

/** Gathers each key's values, keys in order of first appearance. Once it spills, it is an aggregation like any other. */
export class Grouping {
  private table = new GroupTable();
  private buckets?: Buckets;
  private nextPlace = 0;
  private readonly growth: Growth;
  private readonly claim: Claim;

  constructor(private readonly scope: TaskScope) {
    this.growth = new Growth(scope.memory.bytes);
    this.claim = scope.memory.claim();
  }

  addPair(key: unknown, value: unknown): void {
    if (this.buckets !== undefined) return this.buckets.push([this.nextPlace++, key, value]);
    this.table.add(key, value);
    if (!this.growth.due()) return;
    this.growth.sample(this.table.lastEntryBytes());
    if (this.claim.hold(this.growth.bytes + this.table.bytes)) return;
    this.spill();
    this.claim.spilled();
  }

  prefetch(keys: readonly unknown[]): void {
    this.table.prefetch(keys);
  }

  pairs(): Iterable<Batch> {
    if (!this.buckets) return inBatches(this.groups());
    return withoutPlaces(Aggregation.ofBuckets(this.buckets, APPEND, this.scope, 1));
  }

  private spill(): void {
    const { table } = this;
    this.table = new GroupTable();
    this.buckets = new Buckets(this.scope, 0);
    table.values.forEach((value, entry) => this.addPair(table.keyOf(entry), value));
  }

  private *groups(): Generator<unknown> {
    const { keys } = this.table;
    for (let group = 0; group < keys.length; group++) yield [keys[group], this.table.valuesOf(group)];
    this.table = new GroupTable();
    this.claim.release();
  }
}
