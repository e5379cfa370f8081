import { UsageError } from '../../core/errors.ts';
import { compareKeys } from '../../core/keys/compare.ts';
import { keysEqual } from '../../core/keys/equal.ts';
import { rangeOf } from '../../core/keys/ranges.ts';
import { Partitioner } from '../../core/partitioner.ts';
import { show } from '../../core/show.ts';
import type { Reservoir } from '../../core/summaries.ts';
import type { Node } from './node.ts';
import { keepOnDriver, letTravel, notPrepared, settled } from './partitioners.ts';
import { upTo } from './walk.ts';

const SAMPLES_PER_RANGE = 20;
const MAX_SAMPLES = 1_000_000;

/** What the partitioner needs of the RDD that it is given. */
export interface KeySource {
  readonly node: Node;
  sampleKeys(size: number, partitions: number[]): Promise<Reservoir[]>;
}

/**
 * Partitions by ranges of keys, cut from a sample of an RDD so that they hold about as many records each.
 * The sample is taken before the first job that needs it. Few distinct keys give fewer partitions than asked for.
 */
export class RangePartitioner<K = unknown> extends Partitioner<K> {
  /** @internal */
  ranges?: { bounds: readonly unknown[]; ascending: boolean };
  private source?: KeySource;

  constructor(
    partitions: number,
    rdd: { collect(): Promise<(readonly [K, unknown])[]> },
    ascending?: boolean,
  );
  /** @internal With no count, it takes that of its input. */
  constructor(
    partitions: number | undefined,
    rdd: { keySource(): KeySource } | undefined,
    ascending: boolean,
  );
  constructor(
    private readonly wanted: number | undefined,
    rdd: object | undefined,
    private readonly ascending = true,
  ) {
    super();
    if (wanted !== undefined && (!Number.isInteger(wanted) || wanted < 0 || !rdd || !('keySource' in rdd))) {
      throw new UsageError(
        `RangePartitioner takes a number of partitions and an RDD of pairs, not ${show(wanted)} and ${show(rdd, 40)}.`,
      );
    }
    this.source = (rdd as { keySource(): KeySource } | undefined)?.keySource();
    if (this.source) keepOnDriver(this);
  }

  /** With the ranges given: a key goes to the number of `bounds` below it. They must be in ascending order. */
  static fromBounds<K>(bounds: readonly K[], ascending = true): RangePartitioner<K> {
    if (bounds.some((bound, i) => i > 0 && compareKeys(bounds[i - 1], bound) >= 0)) {
      throw new UsageError(
        `The bounds ${show(bounds)} are not in ascending order. Sort them, and drop repeats.`,
      );
    }
    const partitioner = new RangePartitioner<K>(undefined, undefined, ascending);
    partitioner.ranges = { bounds: [...bounds], ascending };
    return partitioner;
  }

  get numPartitions(): number {
    return this.bounds().length + 1;
  }

  getPartition(key: K): number {
    return rangeOf(key, this.bounds(), this.ascending);
  }

  override equals(other: Partitioner<never>): boolean {
    const that = settled(other);
    return (
      that === this ||
      (that instanceof RangePartitioner && !!this.ranges && keysEqual(this.ranges, that.ranges))
    );
  }

  /** @internal */
  get prepared(): boolean {
    return this.ranges !== undefined;
  }

  /** @internal */
  get prerequisites(): Node[] {
    return this.source ? [this.source.node] : [];
  }

  /** @internal */
  get likelyPartitions(): number {
    return this.source ? Math.max(1, this.wanted ?? this.source.node.count) : this.numPartitions;
  }

  /** @internal */
  estimate(): Promise<void> {
    return Promise.resolve();
  }

  /** @internal */
  async prepare(): Promise<void> {
    const ranges = this.likelyPartitions;
    const bounds =
      ranges > 1 && this.source!.node.count > 0 ? cutBounds(await sample(this.source!, ranges), ranges) : [];
    this.ranges = { bounds, ascending: this.ascending };
    this.source = undefined;
    letTravel(this);
  }

  private bounds(): readonly unknown[] {
    if (!this.ranges) throw notPrepared();
    return this.ranges.bounds;
  }
}

/** Spark's sizes: three times the even share from each partition, and more from any that is larger than that. */
async function sample(source: KeySource, ranges: number): Promise<Reservoir[]> {
  const total = Math.min(SAMPLES_PER_RANGE * ranges, MAX_SAMPLES);
  const size = Math.ceil((3 * total) / source.node.count);
  const reservoirs = await source.sampleKeys(size, upTo(source.node.count));
  const fraction = Math.min(1, total / reservoirs.reduce((records, { count }) => records + count, 0));
  const large = upTo(reservoirs.length).filter((partition) => fraction * reservoirs[partition].count > size);
  if (large.length > 0) {
    const most = large.reduce((records, partition) => Math.max(records, reservoirs[partition].count), 0);
    const again = await source.sampleKeys(Math.ceil(fraction * most), large);
    large.forEach((partition, i) => (reservoirs[partition] = again[i]));
  }
  return reservoirs;
}

function cutBounds(reservoirs: Reservoir[], ranges: number): unknown[] {
  const keys = reservoirs
    // Weights are single-precision in Spark, which decides where a bound falls between two even shares.
    .flatMap(({ count, sample }) =>
      sample.map((key) => ({ key, weight: Math.fround(count / sample.length) })),
    )
    .sort((a, b) => compareKeys(a.key, b.key));
  const partitions = Math.min(ranges, keys.length);
  const step = keys.reduce((sum, { weight }) => sum + weight, 0) / partitions;
  const bounds: unknown[] = [];
  let passed = 0;
  let target = step;
  for (const { key, weight } of keys) {
    if (bounds.length >= partitions - 1) break;
    if ((passed += weight) < target || (bounds.length > 0 && compareKeys(key, bounds.at(-1)) <= 0)) continue;
    bounds.push(key);
    target += step;
  }
  return bounds;
}
