import { existsSync, symlinkSync } from 'node:fs';
import type { Context, RDD } from 'fulgur';
import { describe, expect, it } from 'vitest';
import { noMetrics } from '../../core/task.ts';
import { Disk } from '../../functions/memory/disk.ts';
import { sharedContext, testContext } from '../support/context.ts';
import { testFolder } from '../support/scratch.ts';

const pairs = (sc: Context, count: number, keys: number) =>
  sc.range(0, count, 1, 2).map((x) => [`key ${(x * 7919) % keys}`, x / 7]);
/** Half of its pairs have one key. */
const skewed = (sc: Context) =>
  pairs(sc, 30_000, 9000).map(([key, x]) => [Math.round(x * 7) % 2 ? 'key 1' : key, x]);

const JOBS: Record<string, (sc: Context) => RDD<unknown>> = {
  reduceByKey: (sc) => pairs(sc, 40_000, 15_000).reduceByKey((a, b) => a + b, 1),
  'foldByKey, with a zero that shows': (sc) => pairs(sc, 40_000, 15_000).foldByKey(1000, (a, b) => a + b, 1),
  'reduceByKey, of objects that hold numbers': (sc) =>
    pairs(sc, 40_000, 15_000)
      .mapValues((sum) => ({ sum, count: 1 }))
      .reduceByKey((a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }), 1),
  groupByKey: (sc) => pairs(sc, 40_000, 5000).groupByKey(1),
  cogroup: (sc) => pairs(sc, 20_000, 5000).cogroup(pairs(sc, 9000, 7000), pairs(sc, 10, 3), 1),
  distinct: (sc) => pairs(sc, 40_000, 15_000).keys().distinct(1),
  sortByKey: (sc) => pairs(sc, 40_000, 5000).sortByKey(false, 1),
  join: (sc) => pairs(sc, 9000, 4000).join(skewed(sc), 1),
  fullOuterJoin: (sc) => pairs(sc, 9000, 14_000).fullOuterJoin(skewed(sc), 1),
  'rightOuterJoin, with the hot key unmatched': (sc) => pairs(sc, 1, 1).rightOuterJoin(skewed(sc), 1),
  subtractByKey: (sc) => pairs(sc, 20_000, 14_000).subtractByKey(skewed(sc), 1),
  mapPartitions: (sc) =>
    pairs(sc, 40_000, 5000)
      .repartition(1)
      .mapPartitions((rows) => rows),
};

describe('beyond its memory', () => {
  const roomy = sharedContext();
  const tight = sharedContext(() => ({ taskMemoryMb: 0.5 }));

  it.each(Object.entries(JOBS))(
    '%s spills, and gives the same records in the same order',
    async (_name, job) => {
      const before = tight().metrics().spilledBytes;
      const [spilled, whole] = await Promise.all([job(tight()).collect(), job(roomy()).collect()]);
      expect(spilled.length).toBeGreaterThan(1000);
      expect(JSON.stringify(spilled) === JSON.stringify(whole)).toBe(true);
      expect([tight().metrics().spilledBytes > before, roomy().metrics().spilledBytes]).toEqual([true, 0]);
    },
  );

  it('buckets that do not fit are split again, and many runs are merged in passes', async () => {
    const sc = testContext({ taskMemoryMb: 0.02 });
    for (const job of [JOBS.groupByKey, JOBS.sortByKey, JOBS.fullOuterJoin]) {
      expect(JSON.stringify(await job(sc).collect()) === JSON.stringify(await job(roomy()).collect())).toBe(
        true,
      );
    }
  });

  it('a join of one key that fits on neither side streams', async () => {
    const side = (count: number) =>
      tight()
        .range(0, count)
        .map((x) => ['hot', `${x}`.padEnd(2000)]);
    expect(await side(300).join(side(600)).count()).toBe(180_000);
  });

  it('a single group is an error that names its key', async () => {
    const groups = tight()
      .range(0, 200_000)
      .map((x) => [x % 50 === 0 ? x : 'huge', x])
      .groupByKey(1);
    await expect(groups.count()).rejects.toMatchObject({
      code: 'FULGUR_LIMIT',
      message: expect.stringMatching(/'huge'.*reduceByKey/),
    });
    await expect(tight().range(0, 1e6, 1, 1).glom().count()).rejects.toThrow(/glom cannot hold/);
  });
});

it('refuses a result over maxResultMb, from one task or from many, and carries on', async () => {
  const sc = testContext({ maxResultMb: 1 });
  for (const partitions of [1, 50])
    await expect(sc.range(0, 1e6, 1, partitions).collect()).rejects.toThrow(/maxResultMb/);
  expect(await sc.range(0, 1000).collect()).toHaveLength(1000);
});

it.runIf(existsSync('/dev/full'))('explains a full disk', () => {
  const disk = new Disk(testFolder(), noMetrics());
  const file = disk.newFile();
  symlinkSync('/dev/full', file);
  expect(() => disk.append(file, Buffer.alloc(10))).toThrow(/is full.*more partitions/);
});

it('moves every record through a merge stage, in map order', async () => {
  const sc = testContext();
  const kinds: string[] = [];
  sc.on('stageStart', ({ stage }) => kinds.push(stage.kind));
  const groups = await sc
    .range(0, 6000, 1, 500)
    .keyBy((x) => x % 1000)
    .groupByKey(500)
    .collect();
  expect(kinds).toEqual(['map', 'merge', 'result']);
  expect(groups).toHaveLength(1000);
  expect(
    groups.every(([key, values]) => values.join() === [0, 1, 2, 3, 4, 5].map((i) => key + 1000 * i).join()),
  ).toBe(true);
});
