import { Best } from '../../core/best.ts';
import { UsageError } from '../../core/errors.ts';
import { hashKey } from '../../core/keys/hash.ts';
import type { Node } from '../graph/node.ts';
import { upTo } from '../graph/walk.ts';
import { valuesOf } from './by-key.ts';
import type { Operation } from './operation.ts';

const SCALE_UP = 4;

export function noRecords(op: Operation): never {
  throw new UsageError(
    `${op.name} at ${op.site} needs a record, but the RDD is empty. Check isEmpty() first.`,
  );
}

export async function collect<T>(op: Operation, node: Node): Promise<T[]> {
  const partitions = await op.run<T>(node);
  return partitions.length > 1000 ? partitions.flat() : ([] as T[]).concat(...partitions);
}

/** Spark's rounds: one partition, then as many more as the records found so far suggest. */
export async function take<T>(
  op: Operation,
  node: Node,
  count: number,
  { preview = false } = {},
): Promise<T[]> {
  if (op.count(count, 'a number of records', -Infinity) <= 0) return [];
  const partitions = await op.partitionCount(node);
  let found: T[] = [];
  for (let scanned = 0; scanned < partitions && found.length < count;) {
    const wanted = count - found.length;
    const likely = Math.ceil((1.5 * wanted * scanned) / found.length);
    const end = Math.min(partitions, scanned === 0 ? 1 : scanned + Math.min(likely, scanned * SCALE_UP));
    const records = await op.run<T>(op.narrow(node, { kind: 'take', count: wanted }), {
      partitions: upTo(end, scanned),
      preview,
    });
    found = found.concat(records.flat());
    scanned = end;
  }
  return found.slice(0, count);
}

/** The first records in order of their keys. Of equals, the earlier comes first. */
export async function best<T>(
  op: Operation,
  node: Node,
  count: number,
  ascending: boolean,
  keyOf: unknown,
): Promise<T[]> {
  if (op.count(count, 'a number of records', -Infinity) <= 0) return [];
  const key = keyOf === undefined ? undefined : op.closure(keyOf);
  const overall = new Best(count, ascending);
  for (const entry of await op.summarize<[unknown, T]>(node, { kind: 'best', count, ascending, key }))
    overall.add(...entry);
  return overall.sorted().map(([, record]) => record as T);
}

export async function* iterate<T>(op: Operation, node: Node): AsyncGenerator<T, void> {
  for (const partition of upTo(await op.partitionCount(node)))
    yield* (await op.run<T>(node, { partitions: [partition] }))[0];
}

export async function lookup<V>(op: Operation, node: Node, key: unknown): Promise<V[]> {
  // Refuses what cannot be a key, such as a Set, which would otherwise equal every other.
  hashKey(key);
  const values = valuesOf(op, op.rows(node, 'filter', { kind: 'hasKey', parcel: op.capture(key) }));
  if ((await op.partitionCount(node)) === 0 || !node.partitioner) return collect(op, values);
  return (await op.run<V>(values, { partitions: [node.partitioner.getPartition(key)] }))[0];
}
