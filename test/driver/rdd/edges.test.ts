import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RangePartitioner } from 'fulgur';
import { describe, expect, it } from 'vitest';
import { sharedContext, testContext } from '../../support/context.ts';
import { testFolder } from '../../support/scratch.ts';

const sc = sharedContext();
const add = (a: number, b: number) => a + b;
const pairs = () =>
  sc()
    .range(0, 9, 1, 3)
    .keyBy((x) => x);

function lines(text: string): string {
  const file = join(testFolder(), 'lines.txt');
  writeFileSync(file, text);
  return file;
}

describe('cancelAllJobs', () => {
  it('spares an action that begins just after it, and needs the same sample', async () => {
    const sc = testContext();
    const sorted = sc.parallelize([2, 3, 1], 2).sortBy((x) => x);
    const second = new Promise((resolve) => {
      const off = sc.on('attemptStart', () => {
        off();
        sc.cancelAllJobs();
        resolve(sorted.collect());
      });
    });
    await expect(sorted.collect()).rejects.toMatchObject({ code: 'FULGUR_CANCELLED' });
    expect(await second).toEqual([1, 2, 3]);
  });

  it('keeps a sort from sampling afterwards', async () => {
    const sc = testContext();
    const sorted = sc.textFile(lines('b\na\n'), 2).sortBy((line) => line);
    const first = sorted.collect();
    sc.cancelAllJobs();
    await expect(first).rejects.toMatchObject({ code: 'FULGUR_CANCELLED' });
    expect(sc.metrics().jobs).toBe(0);
    expect(await sorted.collect()).toEqual(['a', 'b']);
  });
});

describe('arguments', () => {
  it('that would be taken for something else are refused', () => {
    const same = (x: number) => x;
    expect(() => pairs().mapPartitions((rows) => rows, 4 as never)).toThrow(/preservesPartitioning/);
    expect(() => pairs().mapAsync((x) => x, null as never)).toThrow(/only a concurrency/);
    expect(() => pairs().combineByKey(same, add, add, 2, false as never)).toThrow(/only a mapSideCombine/);
    expect(() => pairs().pipe('sort', ['-r'] as never)).toThrow(/object of strings/);
  });

  it('to foreachPartition may not be generators', async () => {
    const visit = function* (rows: Iterable<unknown>) {
      yield* rows;
    };
    await expect(pairs().foreachPartition(visit)).rejects.toThrow(/no generator/);
  });

  it('to lookup must be keys', async () => {
    const sets = sc().parallelize([[new Set([1]), 'one']]);
    await expect(sets.lookup(new Set([2]))).rejects.toThrow(/cannot be a key/);
  });

  it('to filterByRange are copied', async () => {
    const low: [number] = [0];
    const sorted = sc()
      .range(0, 9, 1, 3)
      .keyBy((x) => [x])
      .sortByKey();
    const all = sorted.filterByRange(low, [8]);
    low[0] = 8;
    expect(await all.count()).toBe(9);
  });
});

it('leaves out the end of a range with a fractional step', async () => {
  const end = 3 * 0.1;
  expect(await sc().range(0, end, 0.1).collect()).toEqual([0, 0.1, 0.2]);
  expect(await sc().range(0, -end, -0.1).collect()).toEqual([0, -0.1, -0.2]);
});

it('subtracts from a partitioned RDD that has no partitions', async () => {
  const none = sc().emptyRDD<[number, number]>().reduceByKey(add);
  expect(await none.subtract(pairs()).collect()).toEqual([]);
});

it('says what to do about a partitioner that is captured before it has its sample', async () => {
  const partitioner = new RangePartitioner(3, pairs());
  const placed = () => pairs().map(([key]) => partitioner.getPartition(key));
  expect(placed).toThrow(/has not been read yet.*First await getNumPartitions/s);
  await pairs().partitionBy(partitioner).getNumPartitions();
  expect(await placed().collect()).toEqual([0, 0, 0, 1, 1, 1, 2, 2, 2]);
});

it('sends to tasks a partitioner that was taken before its files were listed', async () => {
  const counts = sc()
    .textFile(lines('a\nb\n'), 2)
    .map((line) => [line, 1])
    .reduceByKey(add);
  const partitioner = counts.partitioner!;
  await counts.count();
  expect(await counts.map(([key]) => partitioner.getPartition(key)).collect()).toEqual([0, 1]);
});
