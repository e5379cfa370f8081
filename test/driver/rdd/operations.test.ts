import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AccumulatorV2, HashPartitioner, Partitioner, RangePartitioner, type RDD, TaskContext } from 'fulgur';
import { describe, expect, it } from 'vitest';
import { sharedContext, testContext, through } from '../../support/context.ts';
import { filesBelow, testFolder } from '../../support/scratch.ts';

const sc = sharedContext();
const add = (a: number, b: number) => a + b;
const pairs = (partitions = 4) =>
  sc()
    .range(0, 20, 1, partitions)
    .keyBy((x) => x % 5);

async function spent(counter: 'stages' | 'tasks' | 'jobs', action: () => Promise<unknown>) {
  const before = sc().metrics()[counter];
  await action();
  return sc().metrics()[counter] - before;
}

describe('partitioners', () => {
  class ByParity extends Partitioner<number> {
    numPartitions = 2;
    getPartition(key: number) {
      return key % 2;
    }
  }

  it('are kept and dropped as in Spark', () => {
    const rdd = pairs().partitionBy(3);
    const kept = [
      rdd.filter(Boolean),
      rdd.mapValues(String),
      rdd.flatMapValues((v) => [v]),
      rdd.sample(true, 1),
      rdd.distinct(),
      rdd.union(rdd),
      rdd.mapPartitions((rows) => rows, true),
    ];
    const dropped = [
      rdd.map((x) => x),
      rdd.glom(),
      rdd.zip(rdd),
      rdd.coalesce(3),
      rdd.repartition(3),
      rdd.distinct(2),
      rdd.union(pairs()),
    ];
    expect(kept.map(({ partitioner }) => partitioner)).toEqual(kept.map(() => new HashPartitioner(3)));
    expect(dropped.map(({ partitioner }) => partitioner)).toEqual(dropped.map(() => undefined));
  });

  it('spare co-partitioned RDDs a shuffle', async () => {
    const byParity = new ByParity();
    const [a, b] = [pairs().partitionBy(byParity), pairs(2).groupByKey(byParity)];
    const joined = a.join(b).reduceByKey((first) => first);
    expect(a.dependencies.map(({ kind }) => kind)).toEqual(['shuffle']);
    expect(a.join(b).dependencies).toEqual([
      { kind: 'narrow', rdd: a },
      { kind: 'narrow', rdd: b },
    ]);
    expect(await spent('stages', () => joined.count())).toBe(3);
    expect(await joined.keys().glom().collect()).toEqual([
      [0, 2, 4],
      [1, 3],
    ]);
    expect(await spent('tasks', async () => expect(await a.lookup(3)).toEqual([3, 8, 13, 18]))).toBe(1);
  });

  it('of an RDD read from files can be shared before the files are listed', async () => {
    const file = join(testFolder(), 'words');
    writeFileSync(file, 'a\nb\na\nc\n');
    const counts = sc()
      .textFile(file, 4)
      .map((word) => [word, 1])
      .reduceByKey(add);
    const other = sc()
      .parallelize([['a', 'x']])
      .partitionBy(counts.partitioner!);
    expect(() => counts.partitioner!.numPartitions).toThrow(/getNumPartitions/);
    expect(
      await spent('stages', async () =>
        expect(await counts.join(other).collect()).toEqual([['a', [2, 'x']]]),
      ),
    ).toBe(3);
    expect(counts.partitioner).toEqual(new HashPartitioner(4));
  });

  it('by range cut even partitions, even from uneven ones, and let filterByRange skip some', async () => {
    const keyed = sc()
      .range(0, 9000, 1, 1)
      .union(sc().range(9000, 10_000, 1, 20))
      .keyBy((x) => x);
    const ranged = keyed.partitionBy(new RangePartitioner(4, keyed));
    for (const size of await ranged
      .glom()
      .map(({ length }) => length)
      .collect())
      expect(Math.abs(size - 2500)).toBeLessThan(1200);
    const few = ranged.filterByRange(3, 5);
    expect([await few.getNumPartitions(), await few.values().collect()]).toEqual([1, [3, 4, 5]]);
  });

  it('that give no partition are refused', async () => {
    await expect(
      sc()
        .parallelize([[-1, 1]])
        .partitionBy(new ByParity())
        .count(),
    ).rejects.toThrow('ByParity.getPartition(-1) gave -1');
  });
});

describe('laziness', () => {
  it('lets take and first compute only the records that they give', async () => {
    const seen = sc().longAccumulator();
    const rdd = sc()
      .range(0, 1e12, 1, 100)
      .map((x) => (seen.add(1), x));
    expect([await rdd.first(), await rdd.take(20), seen.value]).toEqual([0, through(0, 19), 21]);
  });

  it('streams an endless flatMap or mapPartitions', async () => {
    function* endless() {
      for (let i = 0; ; i++) yield i;
    }
    expect(await sc().range(0, 1, 1, 1).flatMap(endless).take(3)).toEqual([0, 1, 2]);
    expect(await sc().range(0, 1, 1, 1).mapPartitions(endless).take(3)).toEqual([0, 1, 2]);
  });

  it('iterates with a job for each partition that is reached', async () => {
    const jobs = await spent('jobs', async () => {
      for await (const x of sc().range(0, 40, 1, 4)) if (x === 15) break;
    });
    expect(jobs).toBe(2);
  });

  it('explains a plan and runs nothing', async () => {
    let text = '';
    expect(await spent('jobs', async () => (text = await pairs().sortByKey().zipWithIndex().explain()))).toBe(
      0,
    );
    expect(text).toMatch(/keyBy[^]*sortByKey[^]*zipWithIndex/);
  });
});

describe('long lineages', () => {
  const repeat = (times: number, step: (rdd: RDD<number>, i: number) => RDD<number>) =>
    through(1, times).reduce(step, sc().range(0, 2, 1, 1));

  it('of row operations', async () => {
    expect(await repeat(5000, (rdd) => rdd.map((x) => x + 1)).collect()).toEqual([5000, 5001]);
  });

  it('of partition operations', async () => {
    const rdd = repeat(3000, (rdd) => rdd.mapPartitions((rows) => rows).coalesce(1));
    expect([await rdd.collect(), await rdd.first()]).toEqual([[0, 1], 0]);
    expect((await rdd.toDebugString()).split('\n')).toHaveLength(6001);
  });

  it('of unions', async () => {
    expect(await repeat(2000, (rdd, i) => rdd.union(sc().range(i, i + 1, 1, 1))).sum()).toBe(1 + 2001 * 1000);
  });

  it('of shuffles', async () => {
    expect(await repeat(1000, (rdd) => rdd.repartition(1)).collect()).toEqual([0, 1]);
  });
});

describe('callbacks', () => {
  it('may be async in mapAsync, up to its concurrency and in order', async () => {
    const state = { running: 0, most: 0 };
    const results = await sc()
      .range(0, 30, 1, 1)
      .map((x) => x)
      .mapAsync(
        async (x) => {
          state.most = Math.max(state.most, ++state.running);
          await new Promise((resolve) => setTimeout(resolve, x % 3));
          state.running--;
          return [x, state.most];
        },
        { concurrency: 5 },
      )
      .collect();
    expect(results).toEqual(through(0, 29).map((x) => [x, 5]));
  });

  it('may be async in mapPartitions and foreach', async () => {
    const rdd = sc().range(0, 4, 1, 2).repartition(1);
    const seen = sc().collectionAccumulator<number>();
    await rdd.foreach(async (x) => seen.add(await Promise.resolve(x)));
    const doubled = rdd.mapPartitions(async function* (rows) {
      for (const x of rows) yield await Promise.resolve(2 * x);
    });
    expect([seen.value, await doubled.collect()]).toEqual([
      [0, 1, 2, 3],
      [0, 2, 4, 6],
    ]);
  });

  it.each<[string, (rdd: RDD<any>) => Promise<unknown>, RegExp]>([
    ['a promise from map', (rdd) => rdd.map(() => Promise.reject(new Error())).count(), /mapAsync/],
    ['a promise from filter', (rdd) => rdd.filter(() => Promise.resolve(false)).count(), /mapAsync/],
    ['a promise from reduce', (rdd) => rdd.reduce(() => Promise.resolve(1)), /mapAsync/],
    ['a string from flatMap', (rdd) => rdd.flatMap((): any => 'abc').count(), /not 'abc'/],
    ['nothing from mapPartitions', (rdd) => rdd.mapPartitions((): any => {}).count(), /iterable/],
    ['records that are not pairs', (rdd) => rdd.groupByKey().count(), /pairs, but got/],
    ['strings in a sum', (rdd) => (rdd.map(String) as RDD<any>).sum(), /needs numbers/],
    [
      'keys of two types in a sort',
      (rdd) => rdd.sortBy((x) => (x < 2 ? x : 'x')).collect(),
      /Cannot order .*'x'/,
    ],
    ['a function in a record', (rdd) => rdd.map(() => () => 1).collect(), /cannot be stored/],
    ['a zip of uneven partitions', (rdd) => rdd.zip(rdd.filter(Boolean)).count(), /more on the left/],
    ['a reduce of nothing', (rdd) => rdd.filter(() => false).reduce(add), /empty/],
  ])('are told of %s', async (_name, action, message) => {
    await expect(action(sc().range(0, 4, 1, 2))).rejects.toThrow(message);
  });

  it('change neither a cached RDD, nor its source, nor a zero', async () => {
    const items = [{ n: 1 }];
    const cached = sc().parallelize(items).cache();
    items[0].n = 7;
    for (let i = 0; i < 2; i++) expect(await cached.map((item) => ++item.n).collect()).toEqual([2]);
    const zero: number[] = [];
    const append = (list: number[], x: number) => (list.push(x), list);
    expect(
      await pairs(1)
        .aggregateByKey(zero, append, (a) => a)
        .lookup(1),
    ).toEqual([[1, 6, 11, 16]]);
    expect([
      await sc()
        .range(0, 3)
        .aggregate(zero, append, (a, b) => b.reduce(append, a)),
      zero,
    ]).toEqual([[0, 1, 2], []]);
  });

  it('see the variables and files that the job names', async () => {
    const file = join(testFolder(), 'table.txt');
    writeFileSync(file, 'contents');
    const own = testContext({ env: { GREETING: 'hello' } });
    own.addFile(file);
    const seen = own.range(0, 1).mapAsync(async () => {
      const { readFile } = await import('node:fs/promises');
      return `${process.env.GREETING} ${await readFile(TaskContext.get().getFile('table.txt'), 'utf8')}`;
    });
    expect(await seen.collect()).toEqual(['hello contents']);
  });
});

describe('pipe', () => {
  const lines = () => sc().parallelize(['a b', '$(c)'], 1);

  it('honours quotes, and nothing else of a shell', async () => {
    expect(await lines().pipe(`printf '%s\\n' "x  y" $HOME; a\\ b`).collect()).toEqual([
      'x  y',
      '$HOME;',
      'a b',
    ]);
    expect(await lines().pipe(['sh', '-c', 'echo $NAME; cat'], { NAME: 'n' }).collect()).toEqual([
      'n',
      'a b',
      '$(c)',
    ]);
    expect(() => lines().pipe('echo "open')).toThrow(/quotes/);
  });

  it('fails with the status and stderr, with a missing command, and with its input', async () => {
    await expect(lines().pipe(`sh -c 'echo broken >&2; exit 3'`).count()).rejects.toThrow(/status 3. broken/);
    await expect(lines().pipe('no-such-command').count()).rejects.toThrow(/cannot start.*addFile/);
    await expect(
      lines()
        .map((line) => JSON.parse(line))
        .pipe('cat')
        .count(),
    ).rejects.toThrow(/JSON/);
  });

  it('ends when either side stops early', async () => {
    const many = sc().range(0, 1e9, 1, 1);
    expect([await many.pipe('head -2').collect(), await many.pipe('cat').take(2)]).toEqual([
      ['0', '1'],
      ['0', '1'],
    ]);
  });
});

describe('sampling', () => {
  const rdd = () => sc().range(0, 20_000, 1, 4);

  it('takes about its fraction, the same for one seed', async () => {
    expect((await rdd().sample(false, 0.1, 1).count()) / 2000).toBeCloseTo(1, 1);
    expect((await rdd().sample(true, 2.5, 1).count()) / 50_000).toBeCloseTo(1, 1);
    expect(await rdd().sample(false, 0.01, 5).collect()).toEqual(
      await rdd().sample(false, 0.01, 5).collect(),
    );
    const byKey = await rdd()
      .keyBy((x) => x % 2)
      .sampleByKey(
        false,
        new Map([
          [0, 0],
          [1, 1],
        ]),
      )
      .countByKey();
    expect(byKey).toEqual(new Map([[1, 10_000]]));
  });

  it('splits every record into exactly one RDD', async () => {
    const [small, large] = await Promise.all(
      rdd()
        .randomSplit([1, 3], 2)
        .map((part) => part.collect()),
    );
    expect([small.length + large.length, new Set([...small, ...large]).size]).toEqual([20_000, 20_000]);
    expect(small.length / 5000).toBeCloseTo(1, 1);
  });

  it('gives exactly as many as asked, from all over', async () => {
    const taken = await rdd().takeSample(false, 2000, 3);
    expect(new Set(taken).size).toBe(2000);
    expect(taken.reduce(add) / 2000 / 10_000).toBeCloseTo(1, 1);
    expect(await sc().range(0, 3).takeSample(true, 10, 3)).toHaveLength(10);
    expect((await sc().range(0, 3).takeSample(false, 10, 3)).sort()).toEqual([0, 1, 2]);
  });

  it('estimates distinct records', async () => {
    expect(
      (await rdd()
        .map((x) => [`k${x % 9000}`])
        .countApproxDistinct(0.01)) / 9000,
    ).toBeCloseTo(1, 1);
  });
});

describe('results', () => {
  it('of a tree keep the order of partitions', async () => {
    const letters = sc().parallelize([...'abcdefghijklmnopqrstuvwxyz'], 26);
    expect(
      await spent('stages', async () =>
        expect(await letters.treeReduce((a, b) => a + b, 3)).toBe('abcdefghijklmnopqrstuvwxyz'),
      ),
    ).toBe(3);
  });

  it('in a Map are found by value', async () => {
    expect(
      (
        await pairs()
          .map(([key]) => [{ key }, 'x'])
          .countByKey()
      ).get({ key: 2 }),
    ).toBe(4);
  });

  it('of no records follow the rules', async () => {
    const none = sc().emptyRDD<number>();
    expect(
      await Promise.all([none.mean(), none.sum(), none.fold(1, add), none.top(1), none.isEmpty()]),
    ).toEqual([NaN, 0, 1, [], true]);
  });

  it('keep a registered class, and refuse an unknown one', async () => {
    class Money {
      cents = 5;
    }
    const own = testContext();
    await expect(own.parallelize([new Money()]).collect()).rejects.toThrow('registerClasses(Money)');
    own.registerClasses(Money);
    expect(await own.parallelize([new Money()]).repartition(2).collect()).toStrictEqual([new Money()]);
  });

  it('of a custom accumulator are merged', async () => {
    class Largest extends AccumulatorV2<number, number> {
      largest = -Infinity;
      isZero() {
        return this.largest === -Infinity;
      }
      copy() {
        return Object.assign(new Largest(), this);
      }
      reset() {
        this.largest = -Infinity;
      }
      add(x: number) {
        this.largest = Math.max(this.largest, x);
      }
      merge(other: Largest) {
        this.add(other.largest);
      }
      get value() {
        return this.largest;
      }
    }
    const largest = sc().register(new Largest());
    const big = await sc()
      .range(0, 400_000, 1, 1)
      .map((x) => (largest.add(x), x))
      .collect();
    expect([big.length, largest.value]).toEqual([400_000, 399_999]);
  });
});

describe('scratch', () => {
  it('loses a cache on unpersist, a broadcast on destroy, and all on stop', async () => {
    const storage = testFolder();
    const own = testContext({ storage });
    const table = own.broadcast('x'.repeat(1e6));
    const rdd = own
      .range(0, 2, 1, 2)
      .map(() => table.value.length)
      .cache();
    await rdd.count();
    expect(filesBelow(storage)).toHaveLength(4);
    table.destroy();
    expect(await rdd.first()).toBe(1e6);
    rdd.unpersist();
    await expect.poll(() => filesBelow(storage), { timeout: 30_000 }).toHaveLength(1);
    await expect(rdd.count()).rejects.toThrow(/destroyed/);
    await own.stop();
    expect(filesBelow(storage)).toEqual([]);
    await expect(own.range(0, 1).count()).rejects.toThrow(/was stopped/);
  });
});

it.each<[() => unknown, RegExp]>([
  [() => sc().parallelize([1], 0), /number of partitions/],
  [() => sc().parallelize('abc' as any), /iterable/],
  [() => sc().range(0, 1, 0), /step other than 0/],
  [() => pairs().map(undefined as any), /map at .*operations.test.ts:\d+ needs a function/],
  [() => pairs().sample(false, 2), /from 0 to 1/],
  [() => pairs().join(testContext().emptyRDD()), /same Context/],
  [() => pairs().checkpoint(), /setCheckpointDir/],
  [() => pairs().cache().persist('DISK_ONLY'), /unpersist/],
  [() => sc().addFile('/no/such/file'), /cannot read/],
  [() => sc().on('jobDone' as any, () => {}), /jobEnd/],
  [() => testContext({ mastr: 'local' } as any), /no option "mastr"/],
  [() => testContext({ master: 'yarn' }), /master must be .*not 'yarn'/],
  [() => testContext({ maxAttempts: 0 }), /maxAttempts must be/],
  [() => testContext({ master: 'lambda', storage: '/tmp' }), /s3:\/\//],
  [() => testContext({ env: ['AWS_SECRET_ACCESS_KEY'] }), /never travel/],
])('refuses %s at once', (call, message) => {
  expect(call).toThrow(message);
});
