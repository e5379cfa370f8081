import type { Partitioner } from '../../core/partitioner.ts';
import type { JoinType, RowShape } from '../../core/plan.ts';
import { StorageLevel } from '../../core/storage-level.ts';
import { IndexNode } from '../graph/index-node.ts';
import type { Node } from '../graph/node.ts';
import type { KeySource } from '../graph/range-partitioner.ts';
import { CartesianNode, CoalesceNode } from '../graph/regrouping-nodes.ts';
import { UnionNode } from '../graph/union-node.ts';
import { upTo } from '../graph/walk.ts';
import { Actions } from './actions.ts';
import * as byKey from './by-key.ts';
import type { Partitioning } from './by-key.ts';
import { argvOf, variablesOf } from './command.ts';
import { debugString, explain } from './describing.ts';
import type { Operation } from './operation.ts';
import { checkpoint, persist, unpersist } from './persistence.ts';
import { randomSplit, sample, sampleByKey } from './sampling.ts';
import type {
  GroupsOf,
  Growable,
  Nested,
  Pairs,
  PartitionsOf,
  Produced,
  RDDDependency,
  Records,
  Value,
} from './types.ts';

const handles = new WeakMap<Node, RDD<unknown>>();

/** The one RDD that stands for a node. */
export function rddOf<T>({ app }: Pick<Operation, 'app'>, node: Node): RDD<T> {
  if (!handles.has(node)) handles.set(node, new RDD(app, node));
  return handles.get(node) as RDD<T>;
}

export function nodeOf(op: Operation, rdd: unknown): Node {
  if (!(rdd instanceof RDD)) op.refuse('an RDD', rdd);
  return rdd.app === op.app ? rdd.node : op.refuse('an RDD of the same Context', rdd);
}

/**
 * A collection of records, cut into partitions. Transformations give a new RDD at once and compute nothing;
 * they capture their functions, with the values that those use, at the time of the call.
 */
export class RDD<T> extends Actions<T> {
  /** A record for each record. */
  map<U>(fn: (record: T) => Value<U>): RDD<U> {
    return this.rows('map', fn);
  }

  /** Any number of records for each record. */
  flatMap<U extends Nested>(fn: (record: T) => Records<Value<U>>): RDD<U> {
    return this.rows('flatMap', fn);
  }

  /** The records that pass. */
  filter<U extends T>(passes: (record: T) => record is U): RDD<U>;
  filter(passes: (record: T) => unknown): RDD<T>;
  filter(passes: (record: T) => unknown): RDD<T> {
    return this.rows('filter', passes);
  }

  /** Pairs each record with its key: `[key, record]`. */
  keyBy<K>(key: (record: T) => Value<K>): RDD<[K, T]> {
    return this.rows('keyBy', key);
  }

  /** As `map`, with up to `concurrency` calls (16) under way in each task. The order is kept. */
  mapAsync<U>(
    fn: (record: T) => PromiseLike<Value<U>> | Value<U>,
    options: { concurrency?: number } = {},
  ): RDD<U> {
    return this.derive('mapAsync', (op, node) => {
      const { concurrency = 16 } = op.options(options, 'concurrency');
      return op.narrow(node, {
        kind: 'mapAsync',
        callback: op.closure(fn),
        concurrency: op.count(concurrency, 'a concurrency'),
      });
    });
  }

  /** Transforms a whole partition, which can be iterated once. `fn` may be async, or a generator. */
  mapPartitions<U extends Nested>(
    fn: (records: IterableIterator<T>) => Produced<Value<U>>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.partitions('mapPartitions', [], fn, preservesPartitioning);
  }

  /** As `mapPartitions`, with the partition's number. */
  mapPartitionsWithIndex<U extends Nested>(
    fn: (index: number, records: IterableIterator<T>) => Produced<Value<U>>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.partitions('mapPartitionsWithIndex', [], fn, preservesPartitioning);
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.derive('glom', (op, node) => op.narrow(node, { kind: 'glom' }));
  }

  /** Each record with the chance `fraction`; or, with replacement, that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.derive('sample', (op, node) => sample(op, node, withReplacement, fraction, seed));
  }

  /** An RDD for each weight. Every record goes to exactly one. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    const op = this.op('randomSplit');
    return randomSplit(op, this.node, weights, seed).map((node) => rddOf(op, node));
  }

  /** Sends each partition through a process, a line for each record. There is no shell. */
  pipe(command: string | readonly string[], env: Record<string, string> = {}): RDD<string> {
    return this.derive('pipe', (op, node) =>
      op.narrow(node, { kind: 'pipe', argv: argvOf(op, command), env: variablesOf(op, env) }),
    );
  }

  /** At most that many partitions, by joining neighbours; with `shuffle`, as `repartition`. */
  coalesce(partitions: number, shuffle = false): RDD<T> {
    return this.derive('coalesce', (op, node) =>
      op.flag(shuffle, 'shuffle')
        ? byKey.repartition(op, node, partitions)
        : new CoalesceNode(op, node, op.count(partitions, 'a number of partitions')).shaped(),
    );
  }

  /** Exactly that many partitions, of about equal size. */
  repartition(partitions: number): RDD<T> {
    return this.derive('repartition', (op, node) => byKey.repartition(op, node, partitions));
  }

  /** Pairs each record with its position. It takes one more job, to count the partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return this.derive('zipWithIndex', (op, node) =>
      new IndexNode(op, node, (parent, partitions) =>
        op.again().summarize(parent, { kind: 'count' }, upTo(partitions)),
      ).shaped(),
    );
  }

  /** Pairs each record with a number of its own, with gaps, and with no job. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.derive('zipWithUniqueId', (op, node) =>
      op.eachPartition(node, (first, stride) => ({
        kind: 'rows',
        shape: 'map',
        callback: { kind: 'number', first, stride },
      })),
    );
  }

  /** Each record once. Records compare by value, as keys do. */
  distinct(partitioning?: Partitioning<never>): RDD<T> {
    return this.derive('distinct', (op, node) => byKey.distinct(op, node, partitioning));
  }

  /** The records of each key. */
  groupBy<K>(key: (record: T) => Value<K>, partitioning?: Partitioning<NoInfer<K>>): RDD<[K, T[]]> {
    return this.derive('groupBy', (op, node) => {
      const keyed = op.rows(node, 'keyBy', op.closure(key));
      return byKey.foldByKey(
        op,
        [keyed],
        { kind: 'group' },
        undefined,
        partitioning ?? byKey.partitionerFor(op, [node]),
      );
    });
  }

  /** Sorts by a key, stably. It takes one more job, to sample the keys. */
  sortBy(key: (record: T) => unknown, ascending = true, partitions?: number): RDD<T> {
    return this.derive('sortBy', (op, node) =>
      byKey.valuesOf(op, byKey.sortByKey(op, op.rows(node, 'keyBy', op.closure(key)), ascending, partitions)),
    );
  }

  /** The records of both, repeats included. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    return this.derive('union', (op, node) => new UnionNode(op, [node, nodeOf(op, other)]).shaped());
  }

  /** The records that are in both, each once. */
  intersection(other: RDD<T>, partitioning?: Partitioning<never>): RDD<T> {
    return this.derive('intersection', (op, node) =>
      byKey.intersection(op, node, nodeOf(op, other), partitioning),
    );
  }

  /** The records that `other` lacks, repeats included. */
  subtract(other: RDD<T>, partitioning?: Partitioning<never>): RDD<T> {
    return this.derive('subtract', (op, node) => byKey.subtract(op, node, nodeOf(op, other), partitioning));
  }

  /** Every pair of a record from each. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.derive('cartesian', (op, node) => new CartesianNode(op, [node, nodeOf(op, other)]).shaped());
  }

  /** Pairs records by position. Both need as many partitions, and as many records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.derive('zip', (op, node) => op.narrow([node, nodeOf(op, other)], { kind: 'zip' }));
  }

  /** As `mapPartitions`, over the same partition of several RDDs. */
  zipPartitions<Rs extends RDD<unknown>[], U extends Nested>(
    ...args: [
      ...others: Rs,
      fn: (records: IterableIterator<T>, ...others: PartitionsOf<Rs>) => Produced<Value<U>>,
    ]
  ): RDD<U> {
    return this.partitions('zipPartitions', args.slice(0, -1), args.at(-1), false);
  }

  /** The key of each pair. */
  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return this.derive('keys', byKey.keysOf);
  }

  /** The value of each pair. */
  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return this.derive('values', byKey.valuesOf);
  }

  /** Maps the values, and keeps the keys and the partitioner. */
  mapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => Value<U>): RDD<[K, U]> {
    return this.rows('mapValues', fn);
  }

  /** Any number of values for each value, under the same key. */
  flatMapValues<K, V, U extends Nested>(this: Pairs<K, V>, fn: (value: V) => Records<Value<U>>): RDD<[K, U]> {
    return this.rows('flatMapValues', fn);
  }

  /** Moves each pair to the partition of its key. */
  partitionBy<K, V>(this: Pairs<K, V>, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.derive('partitionBy', (op, node) => byKey.partitionBy(op, node, partitioning));
  }

  /** The values of each key, as an array that must fit in a task's memory. To reduce them, prefer `reduceByKey`. */
  groupByKey<K, V>(this: Pairs<K, V>, partitioning?: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    return this.derive('groupByKey', (op, node) =>
      byKey.foldByKey(op, [node], { kind: 'group' }, undefined, partitioning),
    );
  }

  /** Merges the values of each key with an associative function, before the shuffle and again after it. */
  reduceByKey<K, E>(
    this: Pairs<K, [E]>,
    merge: (a: E[], b: E[]) => E[],
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, E[]]>;
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    merge: (a: V, b: V) => Value<V>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]>;
  reduceByKey(merge: unknown, partitioning?: Partitioning<never>): RDD<unknown> {
    return this.derive('reduceByKey', (op, node) =>
      byKey.reduceByKey(op, node, op.closure(merge), partitioning),
    );
  }

  /** As `reduceByKey`, starting from a copy of `zero` for each key in each partition. */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zero: NoInfer<V>,
    merge: (a: V, b: V) => Value<V>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.derive('foldByKey', (op, node) =>
      byKey.aggregateByKey(op, node, zero, merge, merge, partitioning),
    );
  }

  /** Adds each key's values to a copy of `zero` in each partition, and merges those. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: Value<U>,
    add: (total: U, value: V) => Value<U>,
    merge: (a: U, b: U) => Value<U>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, U]> {
    return this.derive('aggregateByKey', (op, node) =>
      byKey.aggregateByKey(op, node, zero, add, merge, partitioning),
    );
  }

  /** As `aggregateByKey`, starting from `create` on a key's first value in each partition. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    create: (value: V) => Value<C>,
    add: (total: Growable<C>, value: V) => Value<Growable<C>>,
    merge: (a: Growable<C>, b: Growable<C>) => Value<Growable<C>>,
    partitioning?: Partitioning<NoInfer<K>>,
    options: { mapSideCombine?: boolean } = {},
  ): RDD<[K, Growable<C>]> {
    return this.derive('combineByKey', (op, node) => {
      const { mapSideCombine = true } = op.options(options, 'mapSideCombine');
      const parcel = op.capture([op.function(create), op.function(add)]);
      return byKey.foldByKey(
        op,
        [node],
        { kind: 'combine', parcel },
        op.flag(mapSideCombine, 'mapSideCombine') ? op.closure(merge) : undefined,
        partitioning,
      );
    });
  }

  /** Sorts by key, stably. It takes one more job, to sample the keys. */
  sortByKey<K, V>(this: Pairs<K, V>, ascending = true, partitions?: number): RDD<[K, V]> {
    return this.derive('sortByKey', (op, node) => byKey.sortByKey(op, node, ascending, partitions));
  }

  /** As `partitionBy`, with each partition sorted by key. */
  repartitionAndSortWithinPartitions<K, V>(
    this: Pairs<K, V>,
    partitioning: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.derive('repartitionAndSortWithinPartitions', (op, node) =>
      byKey.sortWithin(op, node, partitioning),
    );
  }

  /** The pairs with keys from `low` to `high`, both included. After a sort, it reads only their partitions. */
  filterByRange<K, V>(this: Pairs<K, V>, low: NoInfer<K>, high: NoInfer<K>): RDD<[K, V]> {
    return this.derive('filterByRange', (op, node) => byKey.filterByRange(op, node, low, high));
  }

  /** As `sample`, with a fraction for each key. */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: ReadonlyMap<NoInfer<K>, number> | Record<string, number>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.derive('sampleByKey', (op, node) => sampleByKey(op, node, withReplacement, fractions, seed));
  }

  /** The pairs whose key `other` lacks. */
  subtractByKey<K, V>(
    this: Pairs<K, V>,
    other: Pairs<K, unknown>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.joined('subtractByKey', 'anti', other, partitioning);
  }

  /** For each key in any of the RDDs, its values in each. */
  cogroup<K, V, Rs extends Pairs<K, unknown>[]>(
    this: Pairs<K, V>,
    ...others: Rs
  ): RDD<[K, [V[], ...GroupsOf<Rs>]]>;
  cogroup<K, V, Rs extends Pairs<K, unknown>[]>(
    this: Pairs<K, V>,
    ...args: [...others: Rs, partitioning: Partitioning<NoInfer<K>> | undefined]
  ): RDD<[K, [V[], ...GroupsOf<Rs>]]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    return this.derive('cogroup', (op, node) => {
      const partitioning = args.at(-1) instanceof RDD ? undefined : (args.pop() as Partitioning | undefined);
      return byKey.foldByKey(
        op,
        [node, ...args.map((other) => nodeOf(op, other))],
        { kind: 'cogroup' },
        undefined,
        partitioning,
      );
    });
  }

  /** Another name for `cogroup`. */
  groupWith<K, V, Rs extends Pairs<K, unknown>[]>(
    this: Pairs<K, V>,
    ...others: Rs
  ): RDD<[K, [V[], ...GroupsOf<Rs>]]>;
  groupWith<K, V, Rs extends Pairs<K, unknown>[]>(
    this: Pairs<K, V>,
    ...args: [...others: Rs, partitioning: Partitioning<NoInfer<K>> | undefined]
  ): RDD<[K, [V[], ...GroupsOf<Rs>]]>;
  groupWith(this: Pairs<unknown, unknown>, ...args: unknown[]): RDD<unknown> {
    return this.cogroup(...(args as []));
  }

  /** A pair for each two values with one key. `other` is held in memory, or spills: put the smaller there. */
  join<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V, W]]> {
    return this.joined('join', 'inner', other, partitioning);
  }

  /** As `join`, with the pairs that match nothing in `other`. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.joined('leftOuterJoin', 'left', other, partitioning);
  }

  /** As `join`, with the pairs of `other` that match nothing. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.joined('rightOuterJoin', 'right', other, partitioning);
  }

  /** As `join`, with the pairs of either side that match nothing. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.joined('fullOuterJoin', 'full', other, partitioning);
  }

  /** Keeps each partition once it is computed, for later jobs to read. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    persist(this.op('persist'), this.node, level);
    return this;
  }

  /** `persist` at its default level. */
  cache(): this {
    return this.persist();
  }

  /** Drops the kept partitions. */
  unpersist(): this {
    unpersist(this.op('unpersist'), this.node);
    return this;
  }

  /** The level given to `persist`, or `NONE`. */
  getStorageLevel(): StorageLevel {
    return this.node.cache?.level ?? StorageLevel.NONE;
  }

  /** Has the next job that computes it also save it in the checkpoint directory, and then cuts its lineage. */
  checkpoint(): this {
    checkpoint(this.op('checkpoint'), this.node);
    return this;
  }

  /** Whether its checkpoint has been written. */
  isCheckpointed(): boolean {
    return this.node.checkpointFile !== undefined;
  }

  /** Where its checkpoint lies, once written. `sc.checkpointFile` opens it from any program. */
  getCheckpointFile(): string | undefined {
    return this.node.checkpointFile;
  }

  /** Names it in `toDebugString` and in the UI. */
  setName(name: string): this {
    this.node.name = String(name);
    return this;
  }

  /** The name given with `setName`, or a source's path. */
  get name(): string | undefined {
    return this.node.name;
  }

  /** Unique in its Context. */
  get id(): number {
    return this.node.id;
  }

  /** What decides the partition of each key, if anything does. */
  get partitioner(): Partitioner | undefined {
    return this.node.partitioner;
  }

  /** The RDDs that it is computed from. */
  get dependencies(): RDDDependency[] {
    return this.node.dependencies.map(({ node, shuffle }) => ({
      kind: shuffle ? 'shuffle' : 'narrow',
      rdd: rddOf(this, node),
    }));
  }

  /** A promise, since it may have to list files or sample keys. */
  getNumPartitions(): Promise<number> {
    return this.op('getNumPartitions').partitionCount(this.node);
  }

  /** Its lineage, indented at each shuffle. */
  async toDebugString(): Promise<string> {
    await this.getNumPartitions();
    return debugString(this.node);
  }

  /** Prints, and gives, the stages that would compute it, with their tasks, input and requests. It runs nothing. */
  async explain(): Promise<string> {
    const text = await explain(this.op('explain'), this.node);
    console.log(text);
    return text;
  }

  /** @internal */
  keySource(): KeySource {
    return byKey.keySource(this.op('RangePartitioner'), this.node);
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `RDD ${this.id} (${this.node.origin.name} at ${this.node.origin.site})`;
  }

  private derive<U>(name: string, build: (op: Operation, node: Node) => Node): RDD<U> {
    return rddOf(this, build(this.op(name), this.node));
  }

  private rows<U>(shape: RowShape, fn: unknown): RDD<U> {
    return this.derive(shape, (op, node) => op.rows(node, shape, op.closure(fn)));
  }

  private partitions<U>(name: string, others: unknown[], fn: unknown, keepsPartitioner: boolean): RDD<U> {
    return this.derive(name, (op, node) => {
      const parents = [node, ...others.map((other) => nodeOf(op, other))];
      return op.narrow(
        parents,
        { kind: 'mapPartitions', callback: op.closure(fn), withIndex: name.endsWith('Index') },
        op.flag(keepsPartitioner, 'preservesPartitioning'),
      );
    });
  }

  private joined<U>(
    name: string,
    type: JoinType,
    other: unknown,
    partitioning: Partitioning<never> | undefined,
  ): RDD<U> {
    return this.derive(name, (op, node) => byKey.join(op, node, nodeOf(op, other), type, partitioning));
  }
}
