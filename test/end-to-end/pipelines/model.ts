// Each operation twice: on an RDD of pairs, and on a plain array of them.
import { HashPartitioner, StorageLevel } from 'fulgur';
import { asKey, exactly, order } from './records.ts';

interface Operation {
  /** Whether the order of the result follows from that of the input. */
  keepsOrder?: boolean;
  /** `other` is a second input, and `n` is from 1 to 5. */
  rdd(rdd, other, n: number, keysAreOrdered: boolean): unknown;
  array(rows, other, n: number, keysAreOrdered: boolean): unknown[];
}

/** For callbacks whose result must not depend on the order of a group. */
const sorted = (values) =>
  values
    .map((value) => [exactly(value), value])
    .sort((a, b) => order(a[0], b[0]))
    .map(([, value]) => value);
const least = (a, b) => (exactly(a) <= exactly(b) ? a : b);
/** Not every value can be part of a key, but this can. */
const parity = (value) => exactly(value).length % 2;
const withParity = ([key, value]) => [key, parity(value)];
const copies = (value) => (parity(value) ? [value, [value]] : []);

function cogroup(...inputs) {
  const groups = new Map();
  for (const [side, rows] of inputs.entries()) {
    for (const [key, value] of rows) {
      const name = asKey(key);
      if (!groups.has(name)) groups.set(name, [key, inputs.map(() => [])]);
      groups.get(name)[1][side].push(value);
    }
  }
  return [...groups.values()];
}

const eachGroup = (rows, f) => cogroup(rows).map(([key, [values]]) => [key, f(values)]);
const asKeys = (rows) => rows.map((row) => [withParity(row), 0]);

/** A method that arrays and RDDs share. */
function shared(apply): Operation {
  return { keepsOrder: true, rdd: apply, array: apply };
}

function unchanged(rdd, keepsOrder: boolean): Operation {
  return { keepsOrder, rdd, array: (rows) => rows };
}

function join(name, keepsLeft: boolean, keepsRight: boolean): Operation {
  const padded = (values, pad) => (values.length === 0 && pad ? [undefined] : values);
  return {
    rdd: (rdd, other, n) => (n === 5 ? rdd[name](other) : rdd[name](other, n)),
    array: (rows, other) =>
      cogroup(rows, other).flatMap(([key, [left, right]]) =>
        padded(left, keepsRight).flatMap((a) => padded(right, keepsLeft).map((b) => [key, [a, b]])),
      ),
  };
}

const byKey = (ascending, keyOf) => (a, b) => order(keyOf(a), keyOf(b)) * (ascending ? 1 : -1);
const printedKey = ([key]) => asKey(key);

export const operations: Record<string, Operation> = {
  map: shared((rows) => rows.map(([key, value]) => [key, { value }])),
  filter: shared((rows, _, n) => rows.filter(([, value]) => exactly(value).length % 5 !== n)),
  flatMap: shared((rows) => rows.flatMap(([key, value]) => copies(value).map((copy) => [key, copy]))),
  flatMapValues: {
    keepsOrder: true,
    rdd: (rdd) => rdd.flatMapValues(copies),
    array: (rows) => rows.flatMap(([key, value]) => copies(value).map((copy) => [key, copy])),
  },
  mapPartitions: unchanged((rdd) => rdd.mapPartitions((rows) => rows, true), true),
  glom: unchanged((rdd) => rdd.glom().flatMap((rows) => rows), true),
  coalesce: unchanged((rdd, _, n) => rdd.coalesce(n), true),
  cache: unchanged((rdd) => rdd.filter(() => true).cache(), true),
  persist: unchanged((rdd) => rdd.filter(() => true).persist(StorageLevel.DISK_ONLY), true),
  checkpoint: unchanged((rdd) => {
    const kept = rdd.filter(() => true);
    kept.checkpoint();
    return kept;
  }, true),
  repartition: unchanged((rdd, _, n) => rdd.repartition(n), false),
  partitionBy: unchanged((rdd, _, n) => rdd.partitionBy(new HashPartitioner(n)), false),
  union: {
    keepsOrder: true,
    rdd: (rdd, other) => rdd.union(other),
    array: (rows, other) => [...rows, ...other],
  },
  sort: {
    keepsOrder: true,
    rdd: (rdd, _, n, ordered) => (ordered ? rdd.sortByKey(n > 2, n) : rdd.sortBy(printedKey, n > 2, n)),
    array: (rows, _, n, ordered) => rows.toSorted(byKey(n > 2, ordered ? ([key]) => key : printedKey)),
  },
  groupByKey: {
    rdd: (rdd, _, n) => rdd.groupByKey(n).mapValues(sorted),
    array: (rows) => eachGroup(rows, sorted),
  },
  reduceByKey: {
    rdd: (rdd, _, n) => rdd.reduceByKey(least, n),
    array: (rows) => eachGroup(rows, (values) => values.reduce(least)),
  },
  foldByKey: {
    rdd: (rdd) => rdd.mapValues(() => 1).foldByKey(0, (a, b) => a + b),
    array: (rows) => eachGroup(rows, (values) => values.length),
  },
  // The zero value is changed in place, so each key needs its own.
  aggregateByKey: {
    rdd: (rdd, _, n) =>
      rdd
        .aggregateByKey(
          [],
          (all, value) => (all.push(value), all),
          (a, b) => [...a, ...b],
          n,
        )
        .mapValues(sorted),
    array: (rows) => eachGroup(rows, sorted),
  },
  distinct: {
    rdd: (rdd, _, n) => rdd.map(withParity).distinct(n),
    array: (rows) => cogroup(asKeys(rows)).map(([row]) => row),
  },
  intersection: {
    rdd: (rdd, other) => rdd.map(withParity).intersection(other.map(withParity)),
    array: (rows, other) =>
      cogroup(asKeys(rows), asKeys(other)).flatMap(([row, [a, b]]) => (a.length && b.length ? [row] : [])),
  },
  subtract: {
    rdd: (rdd, other) => rdd.map(withParity).subtract(other.map(withParity)),
    array: (rows, other) =>
      cogroup(asKeys(rows), asKeys(other)).flatMap(([row, [a, b]]) => (b.length ? [] : a.map(() => row))),
  },
  subtractByKey: {
    rdd: (rdd, other, n) => rdd.subtractByKey(other, n),
    array: (rows, other) =>
      cogroup(rows, other).flatMap(([key, [a, b]]) => (b.length ? [] : a.map((value) => [key, value]))),
  },
  cogroup: {
    rdd: (rdd, other, n) => rdd.cogroup(other, n).mapValues((groups) => groups.map(sorted)),
    array: (rows, other) => cogroup(rows, other).map(([key, groups]) => [key, groups.map(sorted)]),
  },
  join: join('join', false, false),
  leftOuterJoin: join('leftOuterJoin', true, false),
  rightOuterJoin: join('rightOuterJoin', false, true),
  fullOuterJoin: join('fullOuterJoin', true, true),
};
