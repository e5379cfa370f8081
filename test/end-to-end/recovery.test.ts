import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { TaskContext } from 'fulgur';
import { describe, expect, it } from 'vitest';
import { testContext } from '../support/context.ts';
import { filesBelow, testFolder } from '../support/scratch.ts';

const DAMAGE = {
  deleted: (path: string) => rmSync(path),
  'cut short': (path: string) => truncateSync(path, 20),
  corrupt(path: string) {
    const bytes = readFileSync(path);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(path, bytes);
  },
};

describe.each(Object.entries(DAMAGE))('objects that are %s', (_name, damage) => {
  it('are recomputed through shuffles and caches, and count no accumulator twice', async () => {
    const storage = testFolder();
    const sc = testContext({ storage });
    const [before, after] = [sc.longAccumulator(), sc.longAccumulator()];
    const rdd = sc
      .range(0, 40_000, 1, 3)
      .map((x) => (before.add(1), [x % 9000, x]))
      .groupByKey(2)
      .map(([key, values]) => (after.add(1), [key, values.join()]))
      .persist('DISK_ONLY');
    const expected = await rdd.collect();
    const objects = [...filesBelow(storage, '/shuffle/'), ...filesBelow(storage, '/cache/')];
    expect(objects).toHaveLength(5);
    objects.forEach((path) => damage(path));
    expect(await rdd.collect()).toEqual(expected);
    expect([before.value, after.value]).toEqual([40_000, 9000]);
  });

  it('are stored again when they are parcels', async () => {
    const storage = testFolder();
    const rdd = testContext({ storage }).parallelize(
      Array.from({ length: 20_000 }, (_, i) => i / 2),
      1,
    );
    const sum = await rdd.sum();
    expect(filesBelow(storage, '/parcels/').map((path) => damage(path))).toHaveLength(1);
    expect(await rdd.sum()).toBe(sum);
  });
});

it('gives each record once when a random shuffle is lost halfway through its readers', async () => {
  const storage = testFolder();
  const sc = testContext({ storage, master: 'local' });
  let deleted = 0;
  sc.on('attemptEnd', ({ stageId, partition }) => {
    if (stageId === 1 && partition === 1 && deleted++ === 0) rmSync(filesBelow(storage, '/shuffle/')[0]);
  });
  const records = await sc
    .range(0, 60_000, 1, 2)
    .keyBy(() => Math.random())
    .partitionBy(4)
    .values()
    .collect();
  expect([records.length, new Set(records).size]).toEqual([60_000, 60_000]);
  expect(sc.metrics().attempts).toBeGreaterThan(7);
});

it('counts only the accepted attempt of a task', async () => {
  const sc = testContext();
  const seen = sc.longAccumulator();
  const count = await sc
    .range(0, 10, 1, 2)
    .map((x) => {
      seen.add(1);
      const { attemptNumber } = TaskContext.get();
      if (x === 7 && attemptNumber === 0) throw new Error('once');
      if (x === 8 && attemptNumber === 1) process.exit(3);
      return [x, x];
    })
    .groupByKey()
    .count();
  expect([count, seen.value]).toEqual([10, 10]);
});

it('counts a cached partition once when two tasks race to compute it', async () => {
  const sc = testContext();
  const seen = sc.longAccumulator();
  const cached = sc
    .range(0, 4, 1, 1)
    .map((x) => (seen.add(1), x))
    .cache();
  expect([await cached.cartesian(sc.range(0, 2, 1, 2)).count(), seen.value]).toEqual([8, 4]);
});

describe('a task that fails for good', () => {
  it('gives the message, the partition and a stack that names this file', async () => {
    const failing = testContext()
      .range(0, 9, 1, 3)
      .map((x) => {
        if (x === 4) throw Object.assign(new RangeError('four is unlucky'), { code: 'E_FOUR' });
        return x;
      });
    const error = await failing.collect().catch((thrown) => thrown);
    expect(error).toMatchObject({
      code: 'FULGUR_TASK',
      partitionId: 1,
      cause: { name: 'RangeError', code: 'E_FOUR' },
    });
    expect(error.message).toMatch(/4 times \(partition 1 of stage 0.*four is unlucky/);
    expect(error.stack.split('\n')[1]).toMatch(/recovery\.test\.ts:\d+/);
  });

  it.each([
    ['exits', () => process.exit(7), /exited with code 7/],
    ['never settles', () => new Promise(() => {}), /can never settle/],
    [
      'throws from a timer',
      () => new Promise(() => setTimeout(() => JSON.parse('{'))),
      /threw outside its functions/,
    ],
  ])('is explained when it %s', async (_name, fn, message) => {
    const sc = testContext({ maxAttempts: 1 });
    await expect(sc.range(0, 1).foreach(fn)).rejects.toThrow(message);
    expect(await sc.range(0, 3).count()).toBe(3);
  });
});
