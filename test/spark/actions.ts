// oracle/Actions.java is this file's twin.
import { Fixed } from './pipeline.ts';
import { digest, keyOf } from './values.ts';

interface Action {
  /** What must be fixed of the RDD for the result to be. */
  needs?: number;
  /** The result is a list whose order counts only when that much is fixed. */
  orderedFrom?: number;
  run(args): Promise<unknown>;
}

const add = (x, y) => x + y;
const quarters = (rdd) => rdd.values().map((value) => value / 4);
const entries = (run): Action => ({ orderedFrom: Infinity, run: async (args) => [...(await run(args))] });
const statistic = (name): Action => ({ run: ({ a }) => quarters(a)[name]() });

export const actions: Record<string, Action> = {
  collect: { orderedFrom: Fixed.order, run: ({ a }) => a.collect() },
  toLocalIterator: {
    orderedFrom: Fixed.order,
    async run({ a, flag }) {
      const rows: unknown[] = [];
      for await (const row of flag ? a : a.toLocalIterator()) rows.push(row);
      return rows;
    },
  },
  count: { run: ({ a }) => a.count() },
  first: { needs: Fixed.order, run: ({ a }) => a.first() },
  take: { needs: Fixed.order, run: ({ a, n }) => a.take(n - 1) },
  takeOrdered: { run: ({ a, n }) => a.takeOrdered(n - 1) },
  top: { run: ({ a, n }) => a.top(n - 1) },
  takeSample: {
    run: async ({ a, n, flag }) => [
      (await a.takeSample(flag, n)).length,
      (await a.takeSample(false, 9999)).length,
    ],
  },
  isEmpty: { run: ({ a }) => a.isEmpty() },
  reduce: { run: ({ a }) => a.values().reduce(add) },
  treeReduce: { run: ({ a, n }) => a.values().treeReduce(add, n) },
  fold: { run: ({ a, n }) => a.values().fold(n, add) },
  aggregate: {
    needs: Fixed.placement,
    run: ({ a, n }) => a.values().aggregate(n, (x, y) => Math.max(x, y), add),
  },
  treeAggregate: {
    run: ({ a, n }) => a.values().treeAggregate(0, (sum, value) => sum + (value % 9), add, n),
  },
  min: { run: ({ a }) => a.min() },
  max: { run: ({ a }) => a.max() },
  countByValue: entries(({ a }) => a.countByValue()),
  // At this precision, both estimate so few keys exactly.
  countApproxDistinct: { run: ({ a }) => a.keys().countApproxDistinct(0.01) },
  foreach: {
    async run({ sc, a }) {
      const [total, inQuarters] = [sc.longAccumulator(), sc.doubleAccumulator()];
      await a.values().foreach((value) => {
        total.add(value);
        inQuarters.add(value / 4);
      });
      return [total.value, inQuarters.value];
    },
  },
  foreachPartition: {
    needs: Fixed.placement,
    ...entries(async ({ sc, a }) => {
      const sizes = sc.collectionAccumulator();
      await a.foreachPartition((rows) => sizes.add([...rows].length));
      return sizes.value;
    }),
  },
  countByKey: entries(({ a }) => a.countByKey()),
  collectAsMap: { needs: Fixed.order, ...entries(({ a }) => a.collectAsMap()) },
  lookup: { orderedFrom: Fixed.order, run: ({ a, keyType, n }) => a.lookup(keyOf(keyType, n)) },
  reduceByKeyLocally: entries(({ a }) => a.reduceByKeyLocally(add)),
  sum: statistic('sum'),
  mean: statistic('mean'),
  variance: statistic('variance'),
  stdev: statistic('stdev'),
  sampleVariance: statistic('sampleVariance'),
  sampleStdev: statistic('sampleStdev'),
  stats: {
    async run({ a }) {
      const { count, mean, stdev, min, max } = await quarters(a).stats();
      return [count, mean, stdev, min, max];
    },
  },
  'histogram by count': {
    async run({ a, n }) {
      const { edges, counts } = await quarters(a).histogram(n);
      return [edges, counts];
    },
  },
  'histogram by edges': {
    run: async ({ a, n }) => (await quarters(a).histogram([0.25, 1, n + 1, 2000])).counts,
  },
  'sortBy beyond its sample': {
    async run({ a, n, flag }) {
      const many = a.values().flatMap((value) => Array.from({ length: 200 }, (_, x) => value + x * 7));
      const sorted = many.sortBy((x) => x, flag, n);
      return [await sorted.getNumPartitions(), digest(await sorted.collect())];
    },
  },
};
