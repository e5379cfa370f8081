import { types } from 'node:util';
import { DRIVER_ONLY } from '../../core/closure/driver-only.ts';
import { valueMapOf } from '../../core/keys/value-map.ts';
import type { Application } from '../application.ts';
import type * as files from '../files/options.ts';
import type { Node } from '../graph/node.ts';
import { keysOf } from './by-key.ts';
import { Operation } from './operation.ts';
import { best, collect, iterate, lookup, noRecords, take } from './reading.ts';
import {
  aggregate,
  type Merge,
  countApproxDistinct,
  countByValue,
  reduce,
  reduceByKeyLocally,
} from './reducing.ts';
import { takeSample } from './sampling.ts';
import { saveAs } from './saving.ts';
import { type Histogram, histogram, type Stats, stats } from './statistics.ts';
import type { Value } from './types.ts';

type Pairs<K, V> = Actions<readonly [K, V]>;
type Numbers = Actions<number>;

/** The half of `RDD` that runs jobs. Results are merged in partition order, so they are the same on every run. */
export class Actions<T> {
  /** @internal */
  constructor(
    /** @internal */ readonly app: Application,
    /** @internal */ readonly node: Node,
  ) {}

  /** @internal */
  get [DRIVER_ONLY](): string {
    return 'an RDD';
  }

  /** @internal */
  op(name: string): Operation {
    return new Operation(this.app, name);
  }

  /** Every record, in partition order. */
  collect(): Promise<T[]> {
    return collect(this.op('collect'), this.node);
  }

  /** The number of records. */
  async count(): Promise<number> {
    const counts = await this.op('count').summarize<number>(this.node, { kind: 'count' });
    return counts.reduce((sum, count) => sum + count, 0);
  }

  /** The first `count` records. It reads only as many partitions as that takes. */
  take(count: number): Promise<T[]> {
    return take(this.op('take'), this.node, count);
  }

  /** The first record. An empty RDD is an error. */
  first(): Promise<T> {
    return this.one('first', (op) => take(op, this.node, 1));
  }

  /** Whether it has no records. */
  async isEmpty(): Promise<boolean> {
    const op = this.op('isEmpty');
    return (await take(op, op.rows(this.node, 'map', { kind: 'constant', value: 0 }), 1)).length === 0;
  }

  /** The `count` smallest records, or those with the smallest `key`, smallest first. */
  takeOrdered(count: number, key?: (record: T) => unknown): Promise<T[]> {
    return best(this.op('takeOrdered'), this.node, count, true, key);
  }

  /** The `count` largest records, or those with the largest `key`, largest first. */
  top(count: number, key?: (record: T) => unknown): Promise<T[]> {
    return best(this.op('top'), this.node, count, false, key);
  }

  /** The smallest record, or the first with the smallest `key`. */
  min(key?: (record: T) => unknown): Promise<T> {
    return this.one('min', (op) => best(op, this.node, 1, true, key));
  }

  /** The largest record, or the first with the largest `key`. */
  max(key?: (record: T) => unknown): Promise<T> {
    return this.one('max', (op) => best(op, this.node, 1, false, key));
  }

  /** `count` records at random, in random order. */
  takeSample(withReplacement: boolean, count: number, seed?: number): Promise<T[]> {
    return takeSample(this.op('takeSample'), this.node, withReplacement, count, seed);
  }

  /** Merges all records with an associative function. An empty RDD is an error. */
  reduce(merge: (a: T, b: T) => T): Promise<T> {
    return reduce(this.op('reduce'), this.node, merge, 1);
  }

  /** As `reduce`, in up to `depth` levels, so that the driver receives few values. */
  treeReduce(merge: (a: T, b: T) => T, depth = 2): Promise<T> {
    return reduce(this.op('treeReduce'), this.node, merge, depth);
  }

  /** As `reduce`, starting from a copy of `zero` in each partition and on the driver. */
  fold(zero: T, merge: (a: T, b: T) => T): Promise<T> {
    return aggregate(this.op('fold'), this.node, zero, merge, merge, 1);
  }

  /** Adds each partition's records to a copy of `zero`, and merges those values. */
  aggregate<U>(
    zero: Value<U>,
    add: (total: U, record: T) => Value<U>,
    merge: (a: U, b: U) => Value<U>,
  ): Promise<U> {
    return aggregate(this.op('aggregate'), this.node, zero as U, add, merge as Merge<U>, 1);
  }

  /** As `aggregate`, in up to `depth` levels, so that the driver receives few values. */
  treeAggregate<U>(
    zero: Value<U>,
    add: (total: U, record: T) => Value<U>,
    merge: (a: U, b: U) => Value<U>,
    depth = 2,
  ): Promise<U> {
    return aggregate(this.op('treeAggregate'), this.node, zero as U, add, merge as Merge<U>, depth);
  }

  /** How often each record occurs. */
  countByValue(): Promise<Map<T, number>> {
    return countByValue(this.op('countByValue'), this.node);
  }

  /** Estimates the number of distinct records in one pass, with this standard error. */
  countApproxDistinct(relativeError = 0.05): Promise<number> {
    return countApproxDistinct(this.op('countApproxDistinct'), this.node, relativeError);
  }

  /** Calls `fn` on each record, in the tasks, awaiting it if it is async. After a fault it may be called again. */
  foreach(fn: (record: T) => unknown): Promise<void> {
    return this.visit('foreach', fn, false);
  }

  /** As `foreach`, once for each partition: the place to open a connection. */
  foreachPartition(fn: (records: IterableIterator<T>) => unknown): Promise<void> {
    return this.visit('foreachPartition', fn, true);
  }

  /** Every record, with a job for each partition, so that the driver holds only one at a time. */
  toLocalIterator(): AsyncGenerator<T, void> {
    return iterate(this.op('toLocalIterator'), this.node);
  }

  [Symbol.asyncIterator](): AsyncGenerator<T, void> {
    return this.toLocalIterator();
  }

  /** How many pairs each key has. */
  countByKey<K>(this: Pairs<K, unknown>): Promise<Map<K, number>> {
    const op = this.op('countByKey');
    return countByValue(op, keysOf(op, this.node));
  }

  /** The pairs as a Map, with the last value of each key. */
  async collectAsMap<K, V>(this: Pairs<K, V>): Promise<Map<K, V>> {
    const op = this.op('collectAsMap');
    return valueMapOf(await collect<[K, V]>(op, op.rows(this.node, 'mapValues', { kind: 'keepFirst' })));
  }

  /** The values of one key. With a partitioner, it reads one partition. */
  lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>): Promise<V[]> {
    return lookup(this.op('lookup'), this.node, key);
  }

  /** As `reduceByKey`, merged on the driver into a Map, with no shuffle. */
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, merge: (a: V, b: V) => Value<V>): Promise<Map<K, V>> {
    return reduceByKeyLocally(this.op('reduceByKeyLocally'), this.node, merge as Merge<V>);
  }

  /** The count, sum, mean, extremes and spread, in one pass. */
  stats(this: Numbers): Promise<Stats> {
    return stats(this.op('stats'), this.node);
  }

  /** The sum; 0 for no records. */
  sum(this: Numbers): Promise<number> {
    return this.statistic('sum');
  }

  /** The mean; NaN for no records. */
  mean(this: Numbers): Promise<number> {
    return this.statistic('mean');
  }

  /** The variance of the population. */
  variance(this: Numbers): Promise<number> {
    return this.statistic('variance');
  }

  /** The standard deviation of the population. */
  stdev(this: Numbers): Promise<number> {
    return this.statistic('stdev');
  }

  /** The variance of a sample, which divides by one less than the count. */
  sampleVariance(this: Numbers): Promise<number> {
    return this.statistic('sampleVariance');
  }

  /** The standard deviation of a sample. */
  sampleStdev(this: Numbers): Promise<number> {
    return this.statistic('sampleStdev');
  }

  /** Counts the numbers in that many even buckets, or between the given edges. */
  histogram(this: Numbers, buckets: number | readonly number[]): Promise<Histogram> {
    return histogram(this.op('histogram'), this.node, buckets);
  }

  /** A line for each record: a string as it is, and anything else as JSON. */
  saveAsTextFile(path: string, options?: files.SaveTextOptions): Promise<void> {
    return saveAs(this.op('saveAsTextFile'), this.node, 'text', path, options);
  }

  /** JSON Lines. */
  saveAsJsonFile(path: string, options?: files.SaveJsonOptions): Promise<void> {
    return saveAs(this.op('saveAsJsonFile'), this.node, 'json', path, options);
  }

  /** CSV, with a header in each part. */
  saveAsCsvFile(path: string, options?: files.SaveCsvOptions): Promise<void> {
    return saveAs(this.op('saveAsCsvFile'), this.node, 'csv', path, options);
  }

  /** Parquet, with a row for each object. */
  saveAsParquetFile(path: string, options?: files.SaveParquetOptions): Promise<void> {
    return saveAs(this.op('saveAsParquetFile'), this.node, 'parquet', path, options);
  }

  /** Hadoop's SequenceFile. */
  saveAsSequenceFile(
    this: Pairs<unknown, unknown>,
    path: string,
    options?: files.SaveSequenceOptions,
  ): Promise<void> {
    return saveAs(this.op('saveAsSequenceFile'), this.node, 'sequence', path, options);
  }

  /** Fulgur's own format, which keeps any record as it is. */
  saveAsObjectFile(path: string, options?: files.SaveObjectOptions): Promise<void> {
    return saveAs(this.op('saveAsObjectFile'), this.node, 'object', path, options);
  }

  private async one(name: string, find: (op: Operation) => Promise<T[]>): Promise<T> {
    const op = this.op(name);
    const found = await find(op);
    return found.length > 0 ? found[0] : noRecords(op);
  }

  private async statistic(name: keyof Stats): Promise<number> {
    return (await stats(this.op(name), this.node))[name];
  }

  private async visit(name: string, fn: unknown, whole: boolean): Promise<void> {
    const op = this.op(name);
    if (types.isGeneratorFunction(fn))
      op.refuse('a function that is no generator, whose body would never run', fn);
    await op.run(op.narrow(this.node, { kind: 'foreach', callback: op.closure(fn), whole }), {
      sideEffects: true,
    });
  }
}
