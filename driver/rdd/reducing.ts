import { decodeValue, encodeValue } from '../../core/codec/value.ts';
import { KeyTable } from '../../core/keys/key-table.ts';
import { valueMapOf } from '../../core/keys/value-map.ts';
import type { Callback, Summary } from '../../core/plan.ts';
import { estimateDistinct } from '../../core/sketch.ts';
import { synchronous } from '../../core/synchronous.ts';
import type { Node } from '../graph/node.ts';
import { partitionBy, reduceByKey, valuesOf } from './by-key.ts';
import type { Operation } from './operation.ts';
import { collect, noRecords } from './reading.ts';

export type Merge<T> = (a: T, b: T) => T;

export async function reduce<T>(op: Operation, node: Node, merge: Merge<T>, depth: number): Promise<T> {
  const callback = op.closure(merge);
  const values = await summarizeInTree<T>(op, node, { kind: 'reduce', callback }, depth, callback);
  return values.length === 0 ? noRecords(op) : values.reduce((a, b) => synchronous(merge(a, b), op.name));
}

/** As in Spark, the zero is used once in each partition and once more on the driver. */
export async function aggregate<U>(
  op: Operation,
  node: Node,
  zero: U,
  add: unknown,
  merge: Merge<U>,
  depth: number,
): Promise<U> {
  const { classes } = op.app.closures;
  const parcel = op.capture([zero, op.function(add)]);
  const ownZero = decodeValue(encodeValue(zero, classes), classes) as U;
  op.function(merge);
  const values = await summarizeInTree<U>(
    op,
    node,
    { kind: 'fold', parcel },
    depth,
    depth > 1 ? op.closure(merge) : undefined,
  );
  return values.reduce((a, b) => synchronous(merge(a, b), op.name), ownZero);
}

/** Merges the partitions' values in up to `depth - 1` stages. Neighbours are merged, so their order is kept. */
async function summarizeInTree<T>(
  op: Operation,
  node: Node,
  summary: Summary,
  depth: number,
  merge?: Callback,
): Promise<T[]> {
  op.count(depth, 'a depth');
  let level = op.narrow(node, { kind: 'summarize', summary });
  let partitions = await op.partitionCount(node);
  const fanIn = Math.max(2, Math.ceil(partitions ** (1 / depth)));
  while (merge && partitions > fanIn + Math.ceil(partitions / fanIn)) {
    partitions = Math.ceil(partitions / fanIn);
    const keyed = op.eachPartition(level, (partition) => ({
      kind: 'rows',
      shape: 'keyBy',
      callback: { kind: 'constant', value: Math.floor(partition / fanIn) },
    }));
    level = op.narrow(valuesOf(op, partitionBy(op, keyed, partitions)), {
      kind: 'summarize',
      summary: { kind: 'reduce', callback: merge },
    });
  }
  return collect(op, level);
}

export async function countByValue<T>(op: Operation, node: Node): Promise<Map<T, number>> {
  const ones = op.rows(node, 'map', { kind: 'pairWith', value: 1 });
  return valueMapOf(await collect<[T, number]>(op, reduceByKey(op, ones, { kind: 'add' })));
}

export async function reduceByKeyLocally<K, V>(
  op: Operation,
  node: Node,
  merge: Merge<V>,
): Promise<Map<K, V>> {
  const reduced = op.narrow(node, {
    kind: 'aggregate',
    fold: { kind: 'reduce', callback: op.closure(merge) },
  });
  const table = new KeyTable();
  const entries: [K, V][] = [];
  for (const pair of await collect<[K, V]>(op, reduced)) {
    const entry = entries[table.add(pair[0])];
    if (entry) entry[1] = synchronous(merge(entry[1], pair[1]), op.name);
    else entries.push(pair);
  }
  return valueMapOf(entries);
}

export async function countApproxDistinct(op: Operation, node: Node, relativeError: number): Promise<number> {
  if (!(relativeError >= 0.0005 && relativeError < 1))
    op.refuse('a relative error from 0.0005 to 1', relativeError);
  const precision = Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeError)));
  return estimateDistinct(await op.summarize<Uint8Array>(node, { kind: 'sketch', precision }));
}
