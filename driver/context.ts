import {
  type AccumulatorV2,
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from '../core/accumulator.ts';
import type { Broadcast } from '../core/broadcast.ts';
import { DRIVER_ONLY } from '../core/closure/driver-only.ts';
import { CancelledError } from '../core/errors.ts';
import { toLocation } from '../core/store/location.ts';
import { Application, type Seams } from './application.ts';
import { callSite } from './call-site.ts';
import { EVENT_TYPES, type EventType, type FulgurEvent } from './events.ts';
import type { SourceKind } from './files/input.ts';
import type * as files from './files/options.ts';
import type { Node } from './graph/node.ts';
import { UnionNode } from './graph/union-node.ts';
import type { Metrics } from './observe/metrics.ts';
import { type ContextOptions, readSettings } from './options.ts';
import { Operation } from './rdd/operation.ts';
import { nodeOf, type RDD, rddOf } from './rdd/rdd.ts';
import * as sources from './rdd/sources.ts';
import type { Records, Value } from './rdd/types.ts';

/** Files, directories and globs: local, or `s3://bucket/key`. */
type Paths = string | readonly string[];

/** The entry point: it makes RDDs and shared variables, and runs their jobs. While idle, it keeps no process alive. */
export class Context {
  private readonly app: Application;

  constructor(options?: ContextOptions);
  /** @internal */
  constructor(options: ContextOptions, seams: Seams);
  constructor(options: ContextOptions = {}, seams: Seams = {}) {
    this.app = new Application(readSettings(options), seams);
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return 'the Context';
  }

  /** The number of partitions that `parallelize` and `range` make when given none. */
  get defaultParallelism(): number {
    return this.app.settings.parallelism;
  }

  /** An RDD of a copy of the items. */
  parallelize<T>(items: Records<Value<T>>, partitions?: number): RDD<T> {
    return this.source('parallelize', (op) => sources.parallelize(op, items, partitions));
  }

  /** Another name for `parallelize`. */
  makeRDD<T>(items: Records<Value<T>>, partitions?: number): RDD<T> {
    return this.parallelize(items, partitions);
  }

  /** The numbers from `start` up to, but not including, `end`. */
  range(start: number, end: number, step = 1, partitions?: number): RDD<number> {
    return this.source('range', (op) => sources.range(op, start, end, step, partitions));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return this.source('emptyRDD', sources.empty);
  }

  /** The records of all the RDDs, repeats included. */
  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    return this.source('union', (op) => {
      if (!Array.isArray(rdds)) op.refuse('an array of RDDs', rdds);
      return new UnionNode(
        op,
        rdds.map((rdd) => nodeOf(op, rdd)),
      ).shaped();
    });
  }

  /** A record for each line. */
  textFile(paths: Paths, minPartitions?: number | files.TextOptions): RDD<string> {
    return this.files('textFile', 'text', paths, minPartitions);
  }

  /** A `[path, text]` pair for each file. */
  wholeTextFiles(paths: Paths, minPartitions?: number | files.WholeTextOptions): RDD<[string, string]> {
    return this.files('wholeTextFiles', 'wholeText', paths, minPartitions);
  }

  /** A `[path, bytes]` pair for each file. */
  binaryFiles(paths: Paths, minPartitions?: number | files.BinaryOptions): RDD<[string, Buffer]> {
    return this.files('binaryFiles', 'binary', paths, minPartitions);
  }

  /** A record for each line of JSON Lines, or each element of a file that is one array. */
  jsonFile<T = unknown>(paths: Paths, minPartitions?: number | files.JsonOptions): RDD<T> {
    return this.files('jsonFile', 'json', paths, minPartitions);
  }

  /** An object for each row, keyed by the header. Cells are strings, unless `columns` gives their types. */
  csvFile<const O extends files.CsvOptions = object>(
    paths: Paths,
    minPartitions?: number | O,
  ): RDD<files.CsvRow<O>> {
    return this.files('csvFile', 'csv', paths, minPartitions);
  }

  /** An object for each row. With `columns`, only those are fetched. */
  parquetFile<T = Record<string, unknown>>(
    paths: Paths,
    minPartitions?: number | files.ParquetOptions,
  ): RDD<T> {
    return this.files('parquetFile', 'parquet', paths, minPartitions);
  }

  /** The pairs of Hadoop SequenceFiles. */
  sequenceFile<K = unknown, V = unknown>(
    paths: Paths,
    minPartitions?: number | files.SequenceOptions,
  ): RDD<[K, V]> {
    return this.files('sequenceFile', 'sequence', paths, minPartitions);
  }

  /** The records that `saveAsObjectFile` wrote. */
  objectFile<T = unknown>(paths: Paths, minPartitions?: number | files.ObjectOptions): RDD<T> {
    return this.files('objectFile', 'object', paths, minPartitions);
  }

  /** The RDD that a program checkpointed at this path, with its partitions and partitioner. */
  checkpointFile<T = unknown>(path: string): RDD<T> {
    return this.source('checkpointFile', (op) => sources.checkpointFile(op, path));
  }

  /** A read-only value that each worker fetches once. */
  broadcast<T>(value: T): Broadcast<T> {
    const broadcast = this.app.closures.broadcast(value, callSite());
    broadcast.onDestroy = () => this.app.started?.discardParcels(broadcast.parcelIds);
    return broadcast;
  }

  /** A sum of whole numbers that tasks add to. */
  longAccumulator(name?: string): LongAccumulator {
    return this.register(new LongAccumulator(), name);
  }

  /** A sum of any numbers that tasks add to. */
  doubleAccumulator(name?: string): DoubleAccumulator {
    return this.register(new DoubleAccumulator(), name);
  }

  /** A list that tasks add to. */
  collectionAccumulator<T = unknown>(name?: string): CollectionAccumulator<T> {
    return this.register(new CollectionAccumulator<T>(), name);
  }

  /** Makes an accumulator of your own usable in tasks, and gives it back. */
  register<A extends AccumulatorV2<never, unknown>>(accumulator: A, name?: string): A {
    return this.app.closures.register(accumulator, name);
  }

  /** Lets instances of these classes be records even in jobs whose functions never name them. */
  registerClasses(...classes: (abstract new (...args: never[]) => unknown)[]): void {
    const op = new Operation(this.app, 'registerClasses');
    for (const type of classes)
      this.app.shipper.registered.push(this.app.closures.registerClass(op.function(type), op.site));
  }

  /** Where `checkpoint()` writes: a directory, or `s3://bucket/prefix`. Checkpoints outlive the Context. */
  setCheckpointDir(path: string): void {
    this.app.checkpointDir = toLocation(path);
  }

  /** Sends a file to the tasks of later jobs. They find it with `TaskContext.get().getFile(name)`, and `pipe` by name. */
  addFile(path: string): void {
    this.app.shipper.addFile(path);
  }

  /** Fails every action under way with a `CancelledError`. The Context stays usable. */
  cancelAllJobs(): void {
    this.app.cancel(new CancelledError('The job was cancelled by cancelAllJobs().'));
  }

  /** Calls `listener` on each event of a type, or with `'*'` on every event. Gives a function that removes it. */
  on<T extends EventType>(type: T, listener: (event: FulgurEvent<T>) => void): () => void;
  on(type: '*', listener: (event: FulgurEvent) => void): () => void;
  on(type: EventType | '*', listener: (event: FulgurEvent) => void): () => void {
    const op: Operation = new Operation(this.app, 'on');
    if (type !== '*' && !EVENT_TYPES.includes(type))
      op.refuse(`'*' or one of ${EVENT_TYPES.join(', ')}`, type);
    op.function(listener);
    return this.app.events.subscribe((event) => (type === '*' || event.type === type) && listener(event));
  }

  /** Running totals for all of its jobs. */
  metrics(): Metrics {
    return this.app.observer.metrics();
  }

  /** Cancels any jobs, and deletes scratch. */
  stop(): Promise<void> {
    return this.app.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  private source<T>(name: string, build: (op: Operation) => Node): RDD<T> {
    const op = new Operation(this.app, name);
    return rddOf(op, build(op));
  }

  private files<T>(
    name: string,
    kind: SourceKind,
    paths: Paths,
    options: number | object | undefined,
  ): RDD<T> {
    return this.source(name, (op) => sources.files(op, kind, paths, options));
  }
}
