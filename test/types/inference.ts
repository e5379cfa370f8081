// Compiled, never run, by types.test.ts.
import { type Context, HashPartitioner, Partitioner, RangePartitioner, type RDD } from 'fulgur';
import { expectTypeOf } from 'vitest';

declare const sc: Context;
declare function recordOf<T>(rdd: RDD<T>): T;

const words = sc.textFile('books').flatMap((line) => line.split(' '));
const counts = words.map((word) => [word, 1]).reduceByKey((a, b) => a + b);
expectTypeOf(recordOf(counts)).toEqualTypeOf<[string, number]>();
expectTypeOf(counts.top(3, ([, count]) => count)).toEqualTypeOf<Promise<[string, number][]>>();
expectTypeOf(counts.collectAsMap()).toEqualTypeOf<Promise<Map<string, number>>>();
expectTypeOf(counts.values().sum()).toEqualTypeOf<Promise<number>>();
expectTypeOf(recordOf(words.map((word) => [[word, word.length], true]).keys())).toEqualTypeOf<
  [string, number]
>();
expectTypeOf(
  recordOf(
    sc.parallelize([
      ['a', 1],
      ['b', 2],
    ]),
  ),
).toEqualTypeOf<[string, number]>();
expectTypeOf(recordOf(sc.parallelize([1, 2]))).toEqualTypeOf<number>();
expectTypeOf(recordOf(words.flatMap((word) => [[word, 1]]).groupByKey())).toEqualTypeOf<[string, number[]]>();
const letters = words.flatMap((word) => [...word].map((letter) => [letter, 1]));
expectTypeOf(recordOf(letters)).toEqualTypeOf<[string, number]>();
expectTypeOf(recordOf(words.mapAsync(async (word) => [word, await Promise.resolve(1)]))).toEqualTypeOf<
  [string, number]
>();
expectTypeOf(recordOf(words.map((word): unknown => word))).toEqualTypeOf<unknown>();
expectTypeOf(
  recordOf(
    words.mapPartitions(function* (rows) {
      for (const row of rows) yield [row, 1];
    }),
  ),
).toEqualTypeOf<[string, number]>();

// @ts-expect-error Strings are not pairs.
words.reduceByKey((a) => a);
// @ts-expect-error Nor are triples.
words.map((word) => [word, 1, 2]).groupByKey();
// @ts-expect-error Strings are not numbers.
void words.sum();
// @ts-expect-error A bare string is not a list of records.
words.flatMap((word) => word);
// @ts-expect-error A reduction keeps the type of its values.
counts.reduceByKey((a, b) => `${a}${b}`);
// @ts-expect-error The keys differ.
counts.join(sc.range(0, 1).keyBy((x) => x));

const mixed = sc.parallelize([1, 'a', undefined]);
expectTypeOf(recordOf(mixed.filter((x): x is string => typeof x === 'string'))).toEqualTypeOf<string>();
expectTypeOf(recordOf(mixed.filter((x) => x !== undefined))).toEqualTypeOf<string | number>();

const flags = counts.mapValues((count) => count > 1);
expectTypeOf(recordOf(counts.leftOuterJoin(flags))).toEqualTypeOf<[string, [number, boolean | undefined]]>();
expectTypeOf(recordOf(counts.cogroup(flags))).toEqualTypeOf<[string, [number[], boolean[]]]>();
expectTypeOf(recordOf(counts.cogroup(flags, counts, 3))).toEqualTypeOf<
  [string, [number[], boolean[], number[]]]
>();
expectTypeOf(recordOf(counts.groupWith(flags, new HashPartitioner(2)))).toEqualTypeOf<
  [string, [number[], boolean[]]]
>();
expectTypeOf(
  recordOf(words.zipPartitions(counts, (a, b) => [[...a][0].length + [...b][0][1]])),
).toEqualTypeOf<number>();
expectTypeOf(
  recordOf(
    counts.aggregateByKey(
      [0, 0],
      ([sum, n], x) => [sum + x, n + 1],
      (a, b) => [a[0] + b[0], a[1] + b[1]],
    ),
  ),
).toEqualTypeOf<[string, [number, number]]>();
expectTypeOf(
  words.aggregate(
    0,
    (n, word) => n + word.length,
    (a, b) => a + b,
  ),
).toEqualTypeOf<Promise<number>>();
expectTypeOf(
  recordOf(
    counts.combineByKey(
      (n) => [n],
      (list, n) => [...list, n],
      (a, b) => a.concat(b),
    ),
  ),
).toEqualTypeOf<[string, number[]]>();

class ByLength extends Partitioner<string> {
  numPartitions = 2;
  getPartition(key: string) {
    return key.length % 2;
  }
}
counts
  .partitionBy(new ByLength())
  .partitionBy(new RangePartitioner(2, counts))
  .partitionBy(counts.partitioner!);

const rows = sc.csvFile('rows.csv', { columns: { age: 'number' } });
expectTypeOf(recordOf(rows).age).toEqualTypeOf<number>();
expectTypeOf(recordOf(sc.csvFile('rows.csv')).name).toEqualTypeOf<string>();

expectTypeOf(recordOf(counts.mapValues(() => 1))).toEqualTypeOf<[string, number]>();
expectTypeOf(recordOf(words.map((word) => [word, [1]]).reduceByKey((a, b) => a.concat(b)))).toEqualTypeOf<
  [string, number[]]
>();
expectTypeOf(
  recordOf(counts.mapValues((n) => [n, 1]).reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]])),
).toEqualTypeOf<[string, [number, number]]>();
expectTypeOf(
  recordOf(
    counts.combineByKey(
      (n) => [n, 1],
      ([sum, k], n) => [sum + n, k + 1],
      (a) => a,
    ),
  ),
).toEqualTypeOf<[string, [number, number]]>();
expectTypeOf(recordOf(words.flatMap((word) => (word ? [[word, 1]] : [])))).toEqualTypeOf<[string, number]>();
expectTypeOf(recordOf(words.map(Number))).toEqualTypeOf<number>();
expectTypeOf(recordOf(words.map((word) => JSON.parse(word)))).toBeAny();
export const lastOf = <K, V>(rdd: RDD<[K, V]>): RDD<[K, V]> =>
  rdd.map(([k, v]) => [k, v]).reduceByKey((_, b) => b);
