import { join } from 'node:path';
import fc from 'fast-check';
import { Context } from 'fulgur';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { suiteFolder } from '../support/scratch.ts';
import { operations } from './pipelines/model.ts';
import { asKey, exactly, keyPools, Point, valuePools } from './pipelines/records.ts';

/** For a longer search: PIPELINES_SEED=2 PIPELINES_FACTOR=20 npx vitest run end-to-end/pipelines */
const seed = Number(process.env.PIPELINES_SEED ?? 1);
const factor = Number(process.env.PIPELINES_FACTOR ?? 1);

const upToFive = fc.integer({ min: 1, max: 5 });
const stepOf = (names) => fc.record({ name: fc.constantFrom(...names), n: upToFive });
const anyStep = stepOf(Object.keys(operations));

const folder = suiteFolder();
let roomy, cramped;

beforeAll(() => {
  [roomy, cramped] = [1024, 1].map((taskMemoryMb) => {
    const sc = new Context({ master: 'local[2]', taskMemoryMb, progress: false });
    sc.setCheckpointDir(join(folder, `${taskMemoryMb}`));
    sc.registerClasses(Point);
    return sc;
  });
});

afterAll(async () => {
  await Promise.all([roomy.stop(), cramped.stop()]);
});

/** Applies the steps to `[input, other]`, as RDDs or as arrays. */
const run = (side, steps, [input, other], keysAreOrdered) =>
  steps.reduce((rows, { name, n }) => operations[name][side](rows, other, n, keysAreOrdered), input);

/** Which of two equal keys stands for both is left open; values must come through unchanged. */
const printed = (rows) => rows.map(([key, value]) => `${asKey(key)} -> ${exactly(value)}`);

/** Shows the first difference only: a diff of two long lists takes minutes. */
function expectSameList(actual, expected) {
  const at = expected.findIndex((row, index) => row !== actual[index]);
  expect({ at, row: actual[at], length: actual.length }).toEqual({
    at,
    row: expected[at],
    length: expected.length,
  });
}

function expectModel(actual, expected, steps) {
  if (steps.at(-1).name === 'sort') {
    const keys = (rows) => rows.map(([key]) => asKey(key));
    expectSameList(keys(actual), keys(expected));
  }
  // A union of RDDs with equal partitioners interleaves them, but `other` has none.
  const inOrder = steps.every(({ name }) => operations[name].keepsOrder);
  const [found, wanted] = [actual, expected].map((rows) => (inOrder ? printed(rows) : printed(rows).sort()));
  expectSameList(found, wanted);
}

describe('random pipelines', () => {
  it(
    'give what plain arrays give, on keys and values of every type',
    async () => {
      const picks = (maxLength) => fc.array(fc.tuple(fc.nat(30), fc.nat(30)), { maxLength, size: 'max' });
      const pipelines = fc.record({
        keys: keyPools,
        values: valuePools,
        inputs: fc.tuple(picks(40), picks(6)),
        slices: upToFive,
        steps: fc.array(anyStep, { minLength: 1, maxLength: 4 }),
      });
      const property = fc.asyncProperty(pipelines, async ({ keys, values, inputs, slices, steps }) => {
        const arrays = inputs.map((rows) =>
          rows.map(([key, value]) => [keys.pool[key % keys.pool.length], values[value % values.length]]),
        );
        const rdd = run(
          'rdd',
          steps,
          arrays.map((rows) => roomy.parallelize(rows, slices)),
          keys.ordered,
        );
        const expected = run('array', steps, arrays, keys.ordered);
        const actual = await rdd.collect();
        expectModel(actual, expected, steps);

        // A second job reads the shuffles, caches and checkpoints that the first one left.
        expectSameList(printed(await rdd.take(expected.length + 1)), printed(actual));
        for (const key of keys.pool.slice(0, 1)) {
          const count = expected.filter((row) => asKey(row[0]) === asKey(key)).length;
          expect(await rdd.lookup(key)).toHaveLength(count);
          expect((await rdd.countByKey()).get(key) ?? 0).toBe(count);
        }
      });
      await fc.assert(property, { seed, numRuns: 200 * factor });
    },
    120_000 * factor,
  );
});

describe('an RDD with no partitions', () => {
  it.each(['subtract', 'subtractByKey'])('stays empty under %s, also inside a later stage', async (name) => {
    const pairs = roomy.parallelize([['a', 1]], 2);
    const nothing = roomy.emptyRDD()[name](pairs);
    expect(await nothing.getNumPartitions()).toBe(0);
    expect(await nothing.union(pairs).collect()).toEqual([['a', 1]]);
  });
});

describe('with 1 MB of task memory', () => {
  const records = 20_000;
  const spilling = [
    'sort',
    'groupByKey',
    'reduceByKey',
    'aggregateByKey',
    'distinct',
    'cogroup',
    'join',
    'fullOuterJoin',
    'subtractByKey',
  ];

  /** Stands in for glom, which needs a whole partition in memory. */
  function* withPartition(index, rows) {
    for (const [key, value] of rows) yield [key, value, index];
  }

  /** Most keys occur twice, far apart. Bare numbers and strings have paths of their own through the engine. */
  function inputsOf(shape, pool, values) {
    const keyOf = (id) => ({ number: id, string: `key ${id}`, tuple: [pool[id % pool.length], id] })[shape];
    const rowsOf = (length, stride) =>
      Array.from({ length }, (_, at) => {
        const id = (at * stride) % (records * 0.6);
        return [keyOf(id), [values[at % values.length], `record ${at} of ${length}`]];
      });
    return [rowsOf(records, 7919), rowsOf(records / 4, 104729)];
  }

  it.each(spilling)(
    '%s spills, and changes neither the records nor their order',
    async (name) => {
      const pipelines = fc.record({
        shape: fc.constantFrom('number', 'string', 'tuple'),
        keys: keyPools,
        values: valuePools,
        n: fc.constantFrom(1, 2),
        after: fc.array(
          anyStep.filter((step) => step.name !== 'glom'),
          { maxLength: 1 },
        ),
      });
      const property = fc.asyncProperty(pipelines, async ({ shape, keys, values, n, after }) => {
        const steps = [{ name, n }, ...after];
        const arrays = inputsOf(shape, keys.pool, values);
        const ordered = shape !== 'tuple' || keys.ordered;
        const collectOn = (sc) => {
          const rdd = run(
            'rdd',
            steps,
            arrays.map((rows) => sc.parallelize(rows, 2)),
            ordered,
          );
          return rdd.mapPartitionsWithIndex(withPartition).collect();
        };
        const [spilled, unspilled] = await Promise.all([collectOn(cramped), collectOn(roomy)]);

        expectModel(spilled, run('array', steps, arrays, ordered), steps);
        expectSameList(spilled.map(exactly), unspilled.map(exactly));
      });
      const before = cramped.metrics().spilledBytes;
      const ownSeed = seed * spilling.length + spilling.indexOf(name);
      await fc.assert(property, { seed: ownSeed, numRuns: factor, unbiased: true, endOnFailure: true });
      expect(cramped.metrics().spilledBytes).toBeGreaterThan(before);
      expect(roomy.metrics().spilledBytes).toBe(0);
    },
    120_000 * factor,
  );
});
