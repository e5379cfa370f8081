import { nextBatchLength } from '../../core/batches.ts';
import { compareKeys } from '../../core/keys/compare.ts';
import { keepLoads } from '../../core/prefetch.ts';
import { estimateSize } from '../../core/size.ts';
import type { Claim } from '../memory/budget.ts';
import { Growth } from '../memory/growth.ts';
import { mergeRuns } from '../memory/merge.ts';
import { SpillFile } from '../memory/spill-file.ts';
import type { TaskScope } from '../task/scope.ts';
import { sortOrder } from './sort-order.ts';
import { TextList } from './text-list.ts';

type Pair = [unknown, unknown];

/** Each run being merged holds a batch in memory. */
const MAX_RUNS = 128;
/** The typed arrays that `sortOrder` needs. */
const ORDER_BYTES = 16;

/** Sorts pairs by key, stably. What does not fit in memory goes to disk in sorted runs, which are merged. */
export class Sorter {
  private keys: unknown[] = [];
  private values: unknown[] | TextList = [];
  private runs: Iterable<Pair[]>[] = [];
  private readonly growth: Growth;
  private readonly claim: Claim;

  constructor(
    private readonly ascending: boolean,
    private readonly scope: TaskScope,
  ) {
    this.growth = new Growth(scope.memory.bytes);
    this.claim = scope.memory.claim();
  }

  addPair(key: unknown, value: unknown): void {
    if (this.keys.push(key) === 1 && typeof value === 'string') this.values = new TextList();
    this.values.push(value);
    if (!this.growth.due()) return;
    this.growth.sample(estimateSize(key) + estimateSize(value) + ORDER_BYTES);
    if (!this.claim.hold(this.growth.bytes)) this.spill();
  }

  *pairs(): Generator<Pair[]> {
    if (this.runs.length === 0) {
      yield* this.takeSorted();
      return this.claim.release();
    }
    this.spill();
    while (this.runs.length > MAX_RUNS) {
      const longer: Iterable<Pair[]>[] = [];
      while (this.runs.length > 0)
        longer.push(SpillFile.of(this.merge(this.runs.splice(0, MAX_RUNS)), this.scope).drain());
      this.runs = longer;
    }
    yield* this.merge(this.runs);
  }

  private merge(runs: Iterable<Pair[]>[]): Iterable<Pair[]> {
    const sign = this.ascending ? 1 : -1;
    return mergeRuns(runs, (a, b) => sign * compareKeys(a[0], b[0]));
  }

  private spill(): void {
    this.runs.push(SpillFile.of(this.takeSorted(), this.scope).drain());
    this.growth.bytes = 0;
    this.claim.spilled();
  }

  private *takeSorted(): Generator<Pair[]> {
    const { keys, values } = this;
    this.keys = [];
    this.values = [];
    const order = sortOrder(keys, this.ascending);
    for (let start = 0, length = 1; start < order.length;) {
      const batch = gather(keys, values, order.subarray(start, (start += length)));
      length = nextBatchLength(batch);
      yield batch;
    }
  }
}

/** Sorted order is no order in memory, so it also prefetches strings: here their cache misses overlap. */
function gather(keys: unknown[], values: unknown[] | TextList, indexes: Uint32Array): Pair[] {
  const batch = new Array<Pair>(indexes.length);
  for (let i = 0; i < indexes.length; i++) batch[i] = [keys[indexes[i]], values.at(indexes[i])];
  let seen = 0;
  for (let i = 0; i < batch.length; i++) seen ^= loadEnds(batch[i][0]) ^ loadEnds(batch[i][1]);
  keepLoads(seen);
  return batch;
}

const loadEnds = (value: unknown): number =>
  typeof value === 'string' && value.length > 0
    ? value.charCodeAt(0) ^ value.charCodeAt(value.length - 1)
    : 0;
