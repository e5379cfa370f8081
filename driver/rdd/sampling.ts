import { seededRandom } from '../../core/random.ts';
import type { Reservoir } from '../../core/summaries.ts';
import type { Node } from '../graph/node.ts';
import type { Operation } from './operation.ts';

function seedOf(op: Operation, seed: number | undefined): number {
  if (seed === undefined) return op.app.nextSeed();
  return Number.isFinite(seed) ? seed : op.refuse('a number as its seed', seed);
}

function checkFraction(op: Operation, withReplacement: boolean, fraction: number): void {
  op.flag(withReplacement, 'withReplacement');
  if (Number.isFinite(fraction) && fraction >= 0 && (withReplacement || fraction <= 1)) return;
  op.refuse(withReplacement ? 'a fraction of at least 0' : 'a fraction from 0 to 1', fraction);
}

export function sample(
  op: Operation,
  node: Node,
  withReplacement: boolean,
  fraction: number,
  seed?: number,
): Node {
  checkFraction(op, withReplacement, fraction);
  if (!withReplacement)
    return op.rows(node, 'filter', { kind: 'draw', from: 0, to: fraction, seed: seedOf(op, seed) });
  return op.rows(
    node,
    'flatMap',
    { kind: 'sample', withReplacement, parcel: op.capture(fraction), seed: seedOf(op, seed) },
    true,
  );
}

export function sampleByKey(
  op: Operation,
  node: Node,
  withReplacement: boolean,
  fractions: object,
  seed?: number,
): Node {
  if (typeof fractions !== 'object' || fractions === null) op.refuse('a Map of fractions by key', fractions);
  const entries = (
    Symbol.iterator in fractions ? [...(fractions as Iterable<unknown>)] : Object.entries(fractions)
  ) as [unknown, number][];
  for (const [, fraction] of entries) checkFraction(op, withReplacement, fraction);
  return op.rows(
    node,
    'flatMap',
    { kind: 'sample', withReplacement, parcel: op.capture(entries), seed: seedOf(op, seed) },
    true,
  );
}

/** Every split draws the same numbers, and takes its own range of them. */
export function randomSplit(
  op: Operation,
  node: Node,
  weights: readonly number[],
  givenSeed?: number,
): Node[] {
  const valid =
    Array.isArray(weights) && weights.every((weight: number) => Number.isFinite(weight) && weight >= 0);
  const total = valid ? (weights as number[]).reduce((sum, weight) => sum + weight, 0) : 0;
  if (total === 0) op.refuse('an array of weights, none negative and not all zero', weights);
  const seed = seedOf(op, givenSeed);
  let passed = 0;
  return weights.map((weight) =>
    op.rows(node, 'filter', { kind: 'draw', from: passed / total, to: (passed += weight) / total, seed }),
  );
}

/** Counts, deals the draws among the partitions, and has each sample as many records as it was dealt. */
export async function takeSample<T>(
  op: Operation,
  node: Node,
  withReplacement: boolean,
  size: number,
  givenSeed?: number,
): Promise<T[]> {
  op.flag(withReplacement, 'withReplacement');
  const seed = seedOf(op, givenSeed);
  if (op.count(size, 'a sample size', 0) === 0) return [];
  const counts = await op.summarize<number>(node, { kind: 'count' });
  let total = 0;
  const ends = counts.map((count) => (total += count));
  if (total === 0) return [];

  const random = seededRandom(seed, -1);
  const draws = drawIndexes(total, withReplacement ? size : Math.min(size, total), withReplacement, random);
  const dealt = new Map<number, number[]>();
  let partition = 0;
  for (const index of Float64Array.from(new Set(draws)).sort()) {
    while (index >= ends[partition]) partition++;
    (dealt.get(partition) ?? dealt.set(partition, []).get(partition)!).push(index);
  }

  const sizes = op.eachPartition(node, (index) => ({
    kind: 'summarize',
    summary: { kind: 'reservoir', size: dealt.get(index)!.length, seed },
  }));
  const reservoirs = await op.run<Reservoir<T>>(sizes, { partitions: [...dealt.keys()] });
  const records = new Map<number, T>();
  [...dealt.values()].forEach((indexes, i) => {
    const [{ sample }] = reservoirs[i];
    sample.forEach((record, j) => records.set(indexes[j], record));
  });
  return draws.filter((index) => records.has(index)).map((index) => records.get(index)!);
}

/** Without replacement, the first steps of a Fisher-Yates shuffle that stores only what has moved. */
function drawIndexes(total: number, size: number, withReplacement: boolean, random: () => number): number[] {
  const moved = new Map<number, number>();
  return Array.from({ length: size }, (_, i) => {
    if (withReplacement) return Math.floor(random() * total);
    const other = i + Math.floor(random() * (total - i));
    const drawn = moved.get(other) ?? other;
    moved.set(other, moved.get(i) ?? i);
    return drawn;
  });
}
