// oracle/Transformations.java is this file's twin.
import { HashPartitioner, RangePartitioner, StorageLevel } from 'fulgur';
import { Fixed, type Layout, type Step } from './pipeline.ts';
import { digest, digestGroup, DigestPartitioner, keyCount, keyOf, modulus, order } from './values.ts';

type Input = Layout & { fixed: number };

interface Transformation {
  inputs: number;
  /** What must be fixed of the inputs for the result's records to be. */
  needs?: number;
  allows?(step: Step, inputs: Input[]): boolean;
  /** What is fixed of the result, given the least that is of the inputs. By default, the same. */
  fixes?: (before: number, step: Step, result: Layout, earlier: Step[]) => number;
  /** What stands in order within each partition, whatever the order of its ties. */
  sortedBy?: (row) => unknown;
  apply(args): unknown;
}

const add = (x, y) => (x + y) % modulus;
const keyed = (rdd, { keyType }) => rdd.map((row) => [keyOf(keyType, digest(row)), digest(row)]);
const grouped = (rdd) => rdd.mapValues((groups) => digest(groups.map(digestGroup)));
const copy = (rdd) => rdd.mapValues((value) => value);
const pairsOf = ({ numbers, keyType }) => numbers.map((x) => [keyOf(keyType, x), x % 5]);

const partitionerOf = ({ by, n }) => (by === 'custom' ? new DigestPartitioner(n) : new HashPartitioner(n));

/** What `apply` receives. `p` and `count` are lists, to spread as a last optional argument. */
export function argumentsOf(sc, step: Step, [a, b, c]: unknown[]) {
  const count = step.by === 'default' ? [] : [step.n];
  const p = step.by === 'default' || step.by === 'count' ? count : [partitionerOf(step)];
  return { ...step, step, sc, a, b, c, p, count };
}

/** Arrays hash otherwise than Scala's tuples. */
const hashed = (_, step) => (step.keyType === 'tuple' ? Fixed.records : Fixed.placement);
const byKey = (before, step, result) =>
  result.partitioner === 'HashPartitioner' ? hashed(before, step) : Fixed.placement;
const anywhere = () => Fixed.records;
const unordered = (before) => Math.min(before, Fixed.placement);

/** Range bounds come from a random sample, so they are fixed only when it takes every record. */
function sampledWhole(n, { partitions, fixed }: Input) {
  const sizes = fixed >= Fixed.placement ? partitions.map((rows) => rows.length) : [partitions.flat().length];
  return sizes.every((size) => size <= Math.ceil((60 * n) / partitions.length));
}

const sort = {
  inputs: 1,
  allows: ({ by, n }, [a]: Input[]) => sampledWhole(by === 'default' ? a.partitions.length : n, a),
  fixes: () => Fixed.placement,
};
const source = (apply) => ({ inputs: 0, apply });
const narrow = (apply, needs = Fixed.records) => ({ inputs: 1, needs, apply });
const wide = (inputs, fixes, apply, needs = Fixed.records) => ({ inputs, fixes, needs, apply });
const join = (name) => wide(2, byKey, ({ a, b, p }) => a[name](b, ...p).mapValues(digest));

export const transformations: Record<string, Transformation> = {
  parallelize: source(({ sc, step, count }) => sc.parallelize(pairsOf(step), ...count)),
  makeRDD: source(({ sc, step, count }) => sc.makeRDD(pairsOf(step), ...count)),
  range: source(({ sc, step, numbers, flag, n }) =>
    keyed(sc.range(-3, numbers.length - 9, flag ? 2 : -1, n), step),
  ),
  emptyRDD: source(({ sc }) => sc.emptyRDD()),
  textFile: source(({ sc, step, path, n }) => keyed(sc.textFile(path, n), step)),

  map: narrow(({ a, keyType, n }) => a.map((row) => [keyOf(keyType, row[1] + n), digest(row)])),
  mapAsync: narrow(({ a, keyType, n }) =>
    a.mapAsync((row) => Promise.resolve([keyOf(keyType, row[1] + n), digest(row)]), { concurrency: n }),
  ),
  flatMap: narrow(({ a }) => a.flatMap((row) => Array(row[1] % 3).fill(row))),
  filter: narrow(({ a, n }) => a.filter((row) => digest(row) % (n + 1) !== 0)),
  keyBy: narrow(({ a, keyType }) => a.values().keyBy((value) => keyOf(keyType, value))),
  keys: narrow(({ a, step }) => keyed(a.keys(), step)),
  mapValues: narrow(({ a, n }) => a.mapValues((value) => (value + n) % 7)),
  flatMapValues: narrow(({ a, n }) => a.flatMapValues((value) => [value, n].slice(0, value % 3))),
  broadcast: narrow(({ sc, a, numbers }) => {
    const shared = sc.broadcast(numbers);
    return a.mapValues((value) => shared.value.indexOf(value) + value + 1);
  }),
  mapPartitions: {
    ...narrow(({ a, flag }) => a.mapPartitions((rows) => [...rows].sort(order), flag)),
    fixes: (before) => (before >= Fixed.placement ? Fixed.order : before),
  },
  mapPartitionsWithIndex: narrow(
    ({ a }) =>
      a.mapPartitionsWithIndex((index, rows) => [...rows].map(([key, value]) => [key, value + index])),
    Fixed.placement,
  ),
  glom: narrow(({ a, step }) => keyed(a.glom().map(digestGroup), step), Fixed.placement),
  pipe: narrow(({ a, step, flag }) =>
    keyed(
      a
        .values()
        .map(String)
        .pipe(flag ? 'tr 0-4 a-e' : ['tr', '0-4', 'a-e']),
      step,
    ),
  ),
  zipWithIndex: narrow(({ a, step }) => keyed(a.zipWithIndex(), step), Fixed.order),
  zipWithUniqueId: narrow(({ a, step }) => keyed(a.zipWithUniqueId(), step), Fixed.order),
  coalesce: {
    ...narrow(({ a, n }) => a.coalesce(n)),
    // Spark groups cached partitions by where they lie, and at random among equals.
    fixes: (before, _step, _result, earlier) =>
      earlier.some(({ name }) => name === 'cache' || name === 'persist') ? Fixed.records : before,
  },
  'coalesce with a shuffle': wide(1, anywhere, ({ a, n }) => a.coalesce(n, true)),
  repartition: wide(1, anywhere, ({ a, n }) => a.repartition(n)),
  // The two engines draw different random numbers, so these take all or nothing.
  sample: narrow(({ a, flag, n }) => a.sample(false, flag ? 1 : 0, n)),
  sampleByKey: narrow(({ a, keyType, n }) => {
    const keys = Array.from({ length: keyCount }, (_, x) => keyOf(keyType, x));
    return a.sampleByKey(false, new Map(keys.map((key) => [key, digest(key) % 2])), n);
  }),
  randomSplit: {
    ...narrow(({ sc, a, n }) => sc.union(a.randomSplit([1, n], n))),
    fixes: (before, _, result) => (result.partitioner === 'none' ? Fixed.records : unordered(before)),
  },
  cache: narrow(({ a }) => copy(a).cache()),
  persist: narrow(({ a, flag }) =>
    copy(a).persist(flag ? StorageLevel.DISK_ONLY : StorageLevel.MEMORY_AND_DISK),
  ),
  checkpoint: narrow(({ a }) => {
    const kept = copy(a);
    kept.checkpoint();
    return kept;
  }),

  distinct: wide(
    1,
    (before, _, result) => (result.partitioner === 'none' ? Fixed.records : unordered(before)),
    ({ a, count }) => a.distinct(...count),
  ),
  'distinct keys': wide(1, hashed, ({ a, step, count }) => keyed(a.keys().distinct(...count), step)),
  groupBy: wide(1, byKey, ({ a, keyType, count }) =>
    a.groupBy((row) => keyOf(keyType, row[1]), ...count).mapValues(digestGroup),
  ),
  sortBy: {
    ...sort,
    sortedBy: (row) => row[1],
    apply: ({ a, flag, count }) => a.sortBy((row) => row[1], flag, ...count),
  },
  sortByKey: {
    ...sort,
    sortedBy: (row) => row[0],
    apply: ({ a, flag, count }) => a.sortByKey(flag, ...count),
  },
  partitionBy: wide(1, byKey, ({ a, step }) => a.partitionBy(partitionerOf(step))),
  'partitionBy range': {
    ...sort,
    allows: ({ n }, [a]) => sampledWhole(n, a),
    apply: ({ a, n, flag }) => a.partitionBy(new RangePartitioner(n, a, flag)),
  },
  repartitionAndSortWithinPartitions: {
    ...wide(1, byKey, ({ a, step }) => a.repartitionAndSortWithinPartitions(partitionerOf(step))),
    sortedBy: (row) => row[0],
  },
  filterByRange: narrow(({ a, keyType, n, numbers }) =>
    a.filterByRange(...[keyOf(keyType, n), keyOf(keyType, numbers.length)].sort(order)),
  ),
  groupByKey: wide(1, byKey, ({ a, p }) => a.groupByKey(...p).mapValues(digestGroup)),
  reduceByKey: wide(1, byKey, ({ a, p }) => a.reduceByKey(add, ...p)),
  // These three give away how many partitions held each key.
  foldByKey: wide(1, byKey, ({ a, n, p }) => a.foldByKey(n, add, ...p), Fixed.placement),
  aggregateByKey: wide(
    1,
    byKey,
    ({ a, n, p }) => a.aggregateByKey(n, (x, y) => Math.max(x, y), add, ...p),
    Fixed.placement,
  ),
  combineByKey: wide(
    1,
    byKey,
    ({ a, p, flag }) =>
      a.combineByKey((value) => value + 100, add, add, ...(p.length ? [...p, { mapSideCombine: flag }] : [])),
    Fixed.placement,
  ),

  union: { inputs: 2, apply: ({ a, b }) => a.union(b) },
  'Context.union': { inputs: 3, apply: ({ sc, a, b, c }) => sc.union([a, b, c]) },
  intersection: wide(2, anywhere, ({ a, b, count }) => a.intersection(b, ...count)),
  'intersection of keys': wide(2, hashed, ({ a, b, step }) => keyed(a.keys().intersection(b.keys()), step)),
  subtract: wide(2, anywhere, ({ a, b, count }) => a.subtract(b, ...count)),
  'subtract keys': wide(2, hashed, ({ a, b, p, step }) => keyed(a.keys().subtract(b.keys(), ...p), step)),
  subtractByKey: wide(2, byKey, ({ a, b, p }) => a.subtractByKey(b, ...p)),
  cartesian: {
    inputs: 2,
    allows: (_, [a, b]) =>
      a.partitions.length * b.partitions.length <= 36 &&
      a.partitions.flat().length * b.partitions.flat().length <= 400,
    apply: ({ a, b, step }) => keyed(a.cartesian(b), step),
  },
  // With `flag` the two sides seldom match, and both engines must refuse them.
  zip: {
    inputs: 2,
    needs: Fixed.order,
    apply: ({ a, b, flag, step }) => keyed(a.zip(flag ? b : a.mapValues((value) => value + 1)), step),
  },
  zipPartitions: {
    inputs: 2,
    needs: Fixed.placement,
    apply: ({ a, b, flag, step }) =>
      keyed(
        a.zipPartitions(flag ? b : a, (left, right) => [digestGroup(left), [...right].length]),
        step,
      ),
  },
  join: join('join'),
  leftOuterJoin: join('leftOuterJoin'),
  rightOuterJoin: join('rightOuterJoin'),
  fullOuterJoin: join('fullOuterJoin'),
  cogroup: wide(2, byKey, ({ a, b, p }) => grouped(a.cogroup(b, ...p))),
  'cogroup of three': wide(3, byKey, ({ a, b, c, p }) => grouped(a.cogroup(b, c, ...p))),
  groupWith: wide(3, byKey, ({ a, b, c }) => grouped(a.groupWith(b, c))),
};
