import { mkdirSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RangePartitioner, TaskContext } from 'fulgur';
import { expect, it } from 'vitest';
import { inAnyOrder, sharedContext, through } from '../support/context.ts';
import { suiteFolder } from '../support/scratch.ts';
import { describeExecutors } from '../support/stack.ts';

const root = suiteFolder();
const newFolder = () => mkdtempSync(join(root, 'case-'));
const add = (a: number, b: number) => a + b;

describeExecutors('results that users of Spark expect', (executor) => {
  const sc = sharedContext(() => executor.options());
  const numbers = (first: number, last: number, partitions?: number) =>
    sc().parallelize(through(first, last), partitions ?? 2);
  const pairs = (text: string, partitions: number) =>
    sc().parallelize(
      text.split(' ').map((pair): [string, number] => [pair.split(':')[0], Number(pair.split(':')[1])]),
      partitions,
    );

  it('slices collections', async () => {
    expect(await numbers(1, 7, 3).glom().collect()).toEqual([
      [1, 2],
      [3, 4],
      [5, 6, 7],
    ]);
    expect(await numbers(1, 10, 3).glom().collect()).toEqual([
      [1, 2, 3],
      [4, 5, 6],
      [7, 8, 9, 10],
    ]);
    expect(await sc().parallelize([0, 2, 4], 5).glom().collect()).toEqual([[], [0], [], [2], [4]]);
  });

  it('passes a record through both maps before the next starts', async () => {
    const log = sc().collectionAccumulator<string>();
    await numbers(1, 4)
      .map((x) => (log.add(`a${x}`), x))
      .map((x) => (log.add(`b${x}`), x))
      .collect();
    expect(log.value).toEqual(['a1', 'b1', 'a2', 'b2', 'a3', 'b3', 'a4', 'b4']);
  });

  it('works on whole partitions', async () => {
    expect(
      await numbers(1, 4)
        .mapPartitionsWithIndex((index, rows) => (index === 1 ? rows : []))
        .collect(),
    ).toEqual([3, 4]);
    expect(
      await numbers(1, 4)
        .glom()
        .map((rows) => Math.max(...rows))
        .sum(),
    ).toBe(6);
  });

  it('groups and sorts', async () => {
    expect(
      inAnyOrder(
        await numbers(1, 4)
          .groupBy((x) => x % 2)
          .collect(),
      ),
    ).toEqual([
      [0, [2, 4]],
      [1, [1, 3]],
    ]);
    const digits = sc().parallelize(['1', '2', '11'], 2);
    expect(await digits.sortBy((text) => text).collect()).toEqual(['1', '11', '2']);
    expect(await digits.sortBy(Number).collect()).toEqual(['1', '2', '11']);
  });

  it('coalesces and repartitions', async () => {
    const rdd = numbers(1, 16, 4);
    const changed = [rdd.coalesce(3), rdd.coalesce(8), rdd.coalesce(8, true), rdd.repartition(2)];
    const partitions = await Promise.all(changed.map((each) => each.glom().collect()));
    expect(partitions.map(({ length }) => length)).toEqual([3, 4, 8, 2]);
    for (const each of partitions) expect(each.flat().sort((a, b) => a - b)).toEqual(through(1, 16));
  });

  it('combines two RDDs', async () => {
    const [a, b] = [numbers(1, 4), numbers(3, 6)];
    expect(inAnyOrder(await a.intersection(b).collect())).toEqual([3, 4]);
    expect(await a.union(b).collect()).toEqual([1, 2, 3, 4, 3, 4, 5, 6]);
    expect(inAnyOrder(await a.subtract(b).collect())).toEqual([1, 2]);
    expect(await a.zip(b).collect()).toEqual([
      [1, 3],
      [2, 4],
      [3, 5],
      [4, 6],
    ]);
    expect(await numbers(1, 3).cartesian(numbers(2, 5)).distinct().count()).toBe(12);
    await expect(
      numbers(1, 3, 3)
        .zip(sc().parallelize(['a', 'b', 'c'], 2))
        .collect(),
    ).rejects.toThrow('3 and 2');
  });

  it('pipes each partition through a script', async () => {
    const script = join(newFolder(), 'prefix.sh');
    writeFileSync(script, '#!/bin/sh\necho AA\nwhile read line; do echo ">>>$line"; done\n', { mode: 0o755 });
    sc().addFile(script);
    const lines = await sc().parallelize(['hi', 'Hello', 'how', 'are', 'you'], 2).pipe('prefix.sh').collect();
    expect(lines).toEqual(['AA', '>>>hi', '>>>Hello', 'AA', '>>>how', '>>>are', '>>>you']);
  });

  it('folds by key', async () => {
    const rdd = sc().parallelize(
      [
        [1, 3],
        [1, 2],
        [1, 4],
        [2, 3],
        [3, 6],
        [3, 8],
      ],
      3,
    );
    expect(await rdd.foldByKey(0, add).collect()).toEqual([
      [3, 14],
      [1, 9],
      [2, 3],
    ]);
    expect(inAnyOrder(await pairs('A:1 A:2 B:2 C:3 B:1', 3).foldByKey(2, add).collect())).toEqual([
      ['A', 7],
      ['B', 7],
      ['C', 5],
    ]);
  });

  it.each([
    [2, { hadoop: 3, spark: 7, storm: 8 }],
    [1, { hadoop: 3, spark: 4, storm: 8 }],
    [6, { hadoop: 5, spark: 7, storm: 14 }],
  ])('aggregates by key over %i partitions', async (partitions, expected) => {
    const rdd = pairs('hadoop:3 hadoop:2 spark:4 spark:3 storm:6 storm:8', partitions).aggregateByKey(
      0,
      Math.max,
      add,
      3,
    );
    expect(Object.fromEntries(await rdd.collect())).toEqual(expected);
    expect(await rdd.getNumPartitions()).toBe(3);
  });

  it('combines by key', async () => {
    const totals = pairs('a:88 b:95 a:91 b:93 a:95 b:98', 2).combineByKey(
      (score) => [score, 1],
      ([sum, count], score) => [sum + score, count + 1],
      (a, b) => [a[0] + b[0], a[1] + b[1]],
    );
    expect(await totals.collect()).toEqual([
      ['b', [286, 3]],
      ['a', [274, 3]],
    ]);
    const traced = pairs('A:1 A:2 B:2 C:3 B:1', 3).combineByKey(
      (v) => `${v}_`,
      (c, v) => `${c}@${v}`,
      (a, b) => `${a}$${b}`,
    );
    expect(inAnyOrder(await traced.collect())).toEqual([
      ['A', '1_$2_'],
      ['B', '2_$1_'],
      ['C', '3_'],
    ]);
  });

  it('joins', async () => {
    const joined = await pairs('a:1 b:2 c:3', 2).leftOuterJoin(pairs('a:4 b:5', 2)).collect();
    expect(inAnyOrder(joined)).toStrictEqual([
      ['a', [1, 4]],
      ['b', [2, 5]],
      ['c', [3, undefined]],
    ]);
  });

  it('aggregates', async () => {
    expect(await numbers(1, 10).aggregate(0, add, add)).toBe(55);
    expect(await numbers(1, 10).aggregate(10, add, add)).toBe(85);
  });

  it('takes', async () => {
    const rdd = sc().parallelize([2, 5, 4, 6, 8, 3], 3);
    expect([await rdd.take(3), await rdd.takeOrdered(3)]).toEqual([
      [2, 5, 4],
      [2, 3, 4],
    ]);
    const names = sc().parallelize(['hadoop', 'storm', 'azkaban', 'hive'], 2);
    expect(await names.takeOrdered(5, (name) => name.length)).toEqual(['hive', 'storm', 'hadoop', 'azkaban']);
  });

  it('partitions by range', async () => {
    const ranges = RangePartitioner.fromBounds(['aa', 'hh', 'pp']);
    const placed = pairs('aa:0 ab:0 hh:0 zz:0', 2)
      .partitionBy(ranges)
      .map(() => TaskContext.get().partitionId);
    expect(await placed.collect()).toEqual([0, 1, 1, 3]);
    expect(['aa', 'ab', 'hh', 'zz'].map((key) => ranges.getPartition(key))).toEqual([0, 1, 1, 3]);
  });

  it('splits text files', async () => {
    const folder = newFolder();
    writeFileSync(join(folder, 'short'), '1\r\n2\r\n3');
    expect(await sc().textFile(join(folder, 'short'), 2).glom().collect()).toEqual([['1', '2'], ['3'], []]);
    mkdirSync(join(folder, 'two'));
    for (const size of [1200, 600]) writeFileSync(join(folder, 'two', `${size}`), 'line\n'.repeat(size / 5));
    expect(await sc().textFile(join(folder, 'two'), 2).glom().count()).toBe(3);
  });

  it('saves a part for each partition', async () => {
    const output = join(newFolder(), 'out');
    await numbers(1, 4).saveAsTextFile(output);
    expect(readdirSync(output).sort()).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
  });

  it('cuts stages at shuffles', async () => {
    const tasks: number[] = [];
    const off = sc().on('stageStart', (event) => tasks.push(event.tasks));
    await numbers(1, 9, 4)
      .map((x) => [x % 3, x])
      .reduceByKey(add, 3)
      .map(([k, v]) => [v, k])
      .groupByKey(2)
      .collect();
    off();
    expect(tasks).toEqual([4, 3, 2]);
  });

  it.each([
    [true, 4],
    [false, 8],
  ])('with cache %s, counting twice maps %i records', async (cached, calls) => {
    const mapped = sc().longAccumulator();
    const rdd = numbers(1, 4).map((x) => (mapped.add(1), x));
    if (cached) rdd.cache();
    expect([await rdd.count(), await rdd.count(), mapped.value]).toEqual([4, 4, calls]);
  });

  it('cuts the lineage at a checkpoint', async () => {
    sc().setCheckpointDir(executor.folder());
    const rdd = numbers(1, 4)
      .filter(Boolean)
      .map((x) => x * 2)
      .checkpoint();
    expect(await rdd.toDebugString()).toMatch(/filter[^]*parallelize/);
    await rdd.count();
    expect(await rdd.toDebugString()).not.toMatch(/filter|parallelize/);
    expect(await rdd.collect()).toEqual([2, 4, 6, 8]);
  });
});
