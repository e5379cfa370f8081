import { type Batch, type Batches, isSync, inBatches, nextBatchLength } from '../../core/batches.ts';
import { keysEqual } from '../../core/keys/equal.ts';
import type { JoinType } from '../../core/plan.ts';
import { Buckets, mergeByPlace, type Row, withoutPlaces } from '../memory/buckets.ts';
import type { Claim } from '../memory/budget.ts';
import { Growth } from '../memory/growth.ts';
import { SpillFile } from '../memory/spill-file.ts';
import type { TaskScope } from '../task/scope.ts';
import { asPair } from './checks.ts';
import { flatMapBatches } from './fuse.ts';
import { GroupTable } from './group-table.ts';

/** Right pairs that match nothing are placed after every left pair. */
const AFTER_LEFT = 2 ** 50;

/** One side of a join on disk. The right side's commonest key has a file of its own, and is never loaded. */
class SpilledSide {
  readonly buckets: Buckets;
  readonly hot: SpillFile<Row>;

  constructor(
    readonly hotKey: unknown,
    scope: TaskScope,
    level: number,
  ) {
    this.buckets = new Buckets(scope, level);
    this.hot = new SpillFile(scope);
  }

  push(row: Row): void {
    if (keysEqual(row[1], this.hotKey)) this.hot.push(row);
    else this.buckets.push(row);
  }
}

/**
 * A hash join that holds the right side and streams the left. Pairs come in the left side's order, each with
 * its matches in the right side's order, and then the unmatched right pairs. When the right side does not fit,
 * both go to buckets on disk, which are joined one by one and merged back into that same order.
 */
export class Join {
  private table = new GroupTable();
  /** The place of each entry in the right side. At level 0 it is the entry's own number. */
  private places: number[] = [];
  private right?: SpilledSide;
  private rightPairs = 0;
  private batchLength = 1;
  private readonly keepsLeft: boolean;
  private readonly keepsRight: boolean;
  private readonly growth: Growth;
  private readonly claim: Claim;

  constructor(
    private readonly type: JoinType,
    private readonly scope: TaskScope,
    private readonly level = 0,
  ) {
    this.keepsLeft = type === 'left' || type === 'full' || type === 'anti';
    this.keepsRight = type === 'right' || type === 'full';
    this.growth = new Growth(scope.memory.bytes);
    this.claim = scope.memory.claim();
  }

  /** Adds a pair of the right side. */
  addPair(key: unknown, value: unknown): void {
    this.addRight(this.rightPairs++, key, this.type === 'anti' ? undefined : value);
  }

  prefetch(keys: readonly unknown[]): void {
    this.table.prefetch(keys);
  }

  async with(left: Batches): Promise<Batches> {
    if (!this.right) return this.stream(left);
    const side = new SpilledSide(this.right.hotKey, this.scope, this.level);
    let place = 0;
    for await (const batch of left) for (const pair of batch) side.push([place++, ...asPair(pair)]);
    return withoutPlaces(this.joinSpilled(side, this.right));
  }

  private addRight(place: number, key: unknown, value: unknown): void {
    if (this.right !== undefined) return this.right.push([place, key, value]);
    this.table.add(key, value);
    if (this.level > 0) this.places.push(place);
    if (!this.growth.due()) return;
    this.growth.sample(this.table.lastEntryBytes());
    if (this.claim.hold(this.growth.bytes + this.table.bytes)) return;
    this.spill();
    this.claim.spilled();
  }

  private spill(): void {
    const right = (this.right = new SpilledSide(this.table.commonestKey(), this.scope, this.level));
    this.table.values.forEach((value, entry) =>
      right.push([this.placeOf(entry), this.table.keyOf(entry), value]),
    );
    this.clear();
  }

  private placeOf(entry: number): number {
    return this.level === 0 ? entry : this.places[entry];
  }

  private clear(): void {
    this.table = new GroupTable();
    this.places = [];
  }

  private stream(left: Batches): Batches {
    const matches = flatMapBatches(left, (batch) => this.probe(batch));
    const rest = (): Iterable<Batch> => withoutPlaces(inBatches(this.unmatchedRight()));
    if (isSync(matches)) {
      return (function* () {
        yield* matches;
        yield* rest();
      })();
    }
    return (async function* () {
      yield* matches;
      yield* rest();
    })();
  }

  private *probe(batch: Batch): Generator<Batch> {
    const { table, keepsLeft } = this;
    const { starts, values } = table.grouped();
    const anti = this.type === 'anti';
    const groups = table.matchAll(batch.map((pair) => asPair(pair)[0]));
    let out: Batch = [];
    for (let i = 0; i < batch.length; i++) {
      const pair = batch[i] as [unknown, unknown];
      const group = groups[i];
      if (group < 0 && keepsLeft) out.push(anti ? pair : [pair[0], [pair[1], undefined]]);
      if (group < 0 || anti) continue;
      for (let at = starts[group]; at < starts[group + 1]; at++) {
        if (out.push([pair[0], [pair[1], values[at]]]) < this.batchLength) continue;
        this.batchLength = nextBatchLength(out);
        yield out;
        out = [];
      }
    }
    if (out.length > 0) yield out;
  }

  /** The last use of the table. */
  private *unmatchedRight(): Generator<Row> {
    for (const entry of this.keepsRight ? this.table.unmatched() : []) {
      yield [
        AFTER_LEFT + this.placeOf(entry),
        this.table.keyOf(entry),
        [undefined, this.table.values[entry]],
      ];
    }
    this.clear();
    if (this.level === 0) this.claim.release();
    else this.claim.spilled();
  }

  private joinSpilled(left: SpilledSide, right: SpilledSide): Iterable<Row[]> {
    const runs = right.buckets.files.map((file, i) => {
      const bucket = new Join(this.type, this.scope, this.level + 1);
      for (const batch of file.drain()) for (const row of batch) bucket.addRight(row[0], row[1], row[2]);
      return SpillFile.of(bucket.joinBucket(left.buckets.files[i]), this.scope).drain();
    });
    return mergeByPlace([...runs, inBatches(this.joinHot(left.hot, right.hot))]);
  }

  private joinBucket(left: SpillFile<Row>): Iterable<Row[]> {
    if (!this.right) return inBatches(this.probeRows(left));
    const side = new SpilledSide(this.right.hotKey, this.scope, this.level);
    for (const batch of left.drain()) for (const row of batch) side.push(row);
    return this.joinSpilled(side, this.right);
  }

  private *probeRows(left: SpillFile<Row>): Generator<Row> {
    const { table } = this;
    const anti = this.type === 'anti';
    for (const batch of left.drain()) {
      for (const [place, key, value] of batch) {
        const group = table.match(key);
        if (group < 0 && this.keepsLeft) yield [place, key, anti ? value : [value, undefined]];
        if (group >= 0 && !anti)
          for (const other of table.valuesOf(group)) yield [place, key, [value, other]];
      }
    }
    yield* this.unmatchedRight();
  }

  /** Reads the right side's values from disk again for each left pair, so that neither side need fit. */
  private *joinHot(left: SpillFile<Row>, right: SpillFile<Row>): Generator<Row> {
    if (this.type === 'anti') return;
    let matched = false;
    for (const batch of left.drain()) {
      for (const [place, key, value] of batch) {
        matched = true;
        for (const others of right.batches())
          for (const other of others) yield [place, key, [value, other[2]]];
      }
    }
    if (matched || !this.keepsRight) return;
    for (const batch of right.drain()) {
      for (const [place, key, value] of batch) yield [AFTER_LEFT + place, key, [undefined, value]];
    }
  }
}
