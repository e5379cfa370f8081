import { decodeValue, encodeValue } from '../../core/codec/value.ts';
import { HashPartitioner, Partitioner } from '../../core/partitioner.ts';
import type { Callback, Fold, JoinType, Operator } from '../../core/plan.ts';
import type { Reservoir } from '../../core/summaries.ts';
import { KeyedNode, type Keying } from '../graph/keyed-node.ts';
import type { Node } from '../graph/node.ts';
import { choosePartitioner, defaultPartitioner, samePartitioner, sizeOf } from '../graph/partitioners.ts';
import { type KeySource, RangePartitioner } from '../graph/range-partitioner.ts';
import { KeyRangeNode } from '../graph/regrouping-nodes.ts';
import type { Operation } from './operation.ts';

/** A number of partitions, which are then by hash, or a partitioner. */
export type Partitioning<K = unknown> = number | Partitioner<K>;

type Given = Partitioning<never> | undefined;

function explicit(op: Operation, given: Partitioning<never>): Partitioner {
  if (typeof given === 'number') return new HashPartitioner(op.count(given, 'a number of partitions'));
  if (!(given instanceof Partitioner)) op.refuse('a number of partitions or a Partitioner', given);
  if (!('likelyPartitions' in given)) op.count(given.numPartitions, "the partitioner's numPartitions", 0);
  return given;
}

export function partitionerFor(op: Operation, inputs: Node[], given?: Given): Partitioner {
  return given === undefined
    ? defaultPartitioner(inputs, op.app.settings.defaultParallelism)
    : explicit(op, given);
}

/** For `distinct` and `subtract`, which ignore `defaultParallelism`. */
function ownPartitioner(op: Operation, node: Node, given: Given): Partitioner {
  if (given !== undefined) return explicit(op, given);
  return (
    node.partitioner ?? choosePartitioner([node], () => node.partitioner ?? new HashPartitioner(node.count))
  );
}

function keyed(
  op: Operation,
  inputs: Node[],
  partitioner: Partitioner,
  operator: Operator,
  manner?: Pick<Keying, 'mapSide' | 'subtracted'>,
): Node {
  const capture: Keying['capture'] = (value) => op.app.closures.capture(value, op.site);
  return new KeyedNode(op, inputs, { partitioner, operator, capture, ...manner }).shaped();
}

export function partitionBy(op: Operation, node: Node, given: Partitioning<never>): Node {
  return keyed(op, [node], explicit(op, given), { kind: 'concat' });
}

/** With `merge`, values are also folded before the shuffle, and `merge` joins those folds after it. */
export function foldByKey(
  op: Operation,
  inputs: Node[],
  fold: Fold,
  merge: Callback | undefined,
  given: Given,
): Node {
  const mapSide: Keying['mapSide'] = merge && {
    fold,
    operator: { kind: 'aggregate', fold: { kind: 'reduce', callback: merge } },
  };
  return keyed(op, inputs, partitionerFor(op, inputs, given), { kind: 'aggregate', fold }, { mapSide });
}

export function reduceByKey(op: Operation, node: Node, callback: Callback, given?: Given): Node {
  return foldByKey(op, [node], { kind: 'reduce', callback }, callback, given);
}

export function aggregateByKey(
  op: Operation,
  node: Node,
  zero: unknown,
  add: unknown,
  merge: unknown,
  given: Given,
): Node {
  return foldByKey(
    op,
    [node],
    { kind: 'zero', parcel: op.capture([zero, op.function(add)]) },
    op.closure(merge),
    given,
  );
}

export function join(op: Operation, left: Node, right: Node, type: JoinType, given: Given): Node {
  const partitioner =
    type === 'anti' ? ownPartitioner(op, left, given) : partitionerFor(op, [left, right], given);
  return keyed(op, [left, right], partitioner, { kind: 'join', type });
}

export function sortWithin(op: Operation, node: Node, given: Partitioning<never>): Node {
  return keyed(op, [node], explicit(op, given), { kind: 'sort', ascending: true });
}

export function sortByKey(
  op: Operation,
  node: Node,
  ascending: boolean,
  partitions: number | undefined,
): Node {
  if (partitions !== undefined) op.count(partitions, 'a number of partitions');
  const partitioner = new RangePartitioner(
    partitions,
    { keySource: () => keySource(op, node) },
    op.flag(ascending, 'ascending'),
  );
  return keyed(op, [node], partitioner, { kind: 'sort', ascending });
}

export function filterByRange(op: Operation, node: Node, low: unknown, high: unknown): Node {
  // A copy, since the partitions are chosen later and must agree with the ends that were captured.
  const ends = decodeValue(encodeValue([low, high])) as [unknown, unknown];
  return new KeyRangeNode(op, node, ends, { kind: 'within', parcel: op.capture(ends) }).shaped();
}

/** The seed is fixed, so a sort cuts the same partitions on every run. */
export function keySource(op: Operation, node: Node): KeySource {
  return {
    node,
    sampleKeys(size, partitions) {
      const job = op.again();
      return job.summarize<Reservoir>(keysOf(job, node), { kind: 'reservoir', size, seed: 0 }, partitions);
    },
  };
}

export const keysOf = (op: Operation, node: Node, keepsPartitioner = false): Node =>
  op.rows(node, 'map', { kind: 'key' }, keepsPartitioner);

export const valuesOf = (op: Operation, node: Node): Node => op.rows(node, 'map', { kind: 'value' });

const asKeys = (op: Operation, node: Node): Node => op.rows(node, 'map', { kind: 'pairWith', value: null });

export function repartition(op: Operation, node: Node, partitions: number): Node {
  op.count(partitions, 'a number of partitions');
  return valuesOf(op, partitionBy(op, op.rows(node, 'keyBy', { kind: 'deal', partitions }), partitions));
}

export function distinct(op: Operation, node: Node, given: Given): Node {
  const { partitioner } = node;
  const fold: Fold = { kind: 'reduce', callback: { kind: 'keepFirst' } };
  const unchanged =
    given instanceof Partitioner
      ? samePartitioner(partitioner, given)
      : partitioner && (given === undefined || given === sizeOf(partitioner));
  if (!unchanged) {
    const byHash = given ?? choosePartitioner([node], () => new HashPartitioner(node.count));
    return keysOf(op, reduceByKey(op, asKeys(op, node), fold.callback, byHash));
  }
  // Equal pairs have equal keys, so they already share a partition.
  const pairs = op.rows(node, 'map', { kind: 'pairWith', value: null }, true);
  return keysOf(op, op.narrow(pairs, { kind: 'aggregate', fold }, true), true);
}

export function intersection(op: Operation, left: Node, right: Node, given: Given): Node {
  const sides = [asKeys(op, left), asKeys(op, right)];
  const partitioner = partitionerFor(op, sides, given);
  const [a, b] = sides.map((side) => reduceByKey(op, side, { kind: 'keepFirst' }, partitioner));
  return keysOf(op, join(op, a, b, 'inner', partitioner));
}

export function subtract(op: Operation, left: Node, right: Node, given: Given): Node {
  const own = given === undefined ? left.partitioner : given instanceof Partitioner && given;
  if (!own || !samePartitioner(left.partitioner, own)) {
    return keysOf(op, join(op, asKeys(op, left), asKeys(op, right), 'anti', given));
  }
  // The left side stays where it is, and the right side's pairs are brought to the partitions of their keys.
  const moved = keyed(op, [right], own, { kind: 'concat' }, { subtracted: true });
  const sides = [left, moved].map((side) => asKeys(op, side));
  return keysOf(op, op.narrow(sides, { kind: 'join', type: 'anti' }));
}
