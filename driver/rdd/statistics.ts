import { UsageError } from '../../core/errors.ts';
import { mergeMoments, type Moments, noMoments } from '../../core/summaries.ts';
import type { Node } from '../graph/node.ts';
import { upTo } from '../graph/walk.ts';
import type { Operation } from './operation.ts';

/** What `stats()` gives. With no records, `min` is Infinity, `max` is -Infinity and the averages are NaN. */
export interface Stats {
  count: number;
  sum: number;
  mean: number;
  min: number;
  max: number;
  /** Of the population. */
  variance: number;
  stdev: number;
  sampleVariance: number;
  sampleStdev: number;
}

/** Bucket `i` holds `edges[i] <= x < edges[i + 1]`; the last also holds its upper edge. */
export interface Histogram {
  edges: number[];
  counts: number[];
}

export async function stats(op: Operation, node: Node): Promise<Stats> {
  const { count, sum, mean, squares, min, max } = (
    await op.summarize<Moments>(node, { kind: 'moments' })
  ).reduce(mergeMoments, noMoments());
  const variance = squares / count;
  const sampleVariance = count > 1 ? squares / (count - 1) : NaN;
  return {
    count,
    sum,
    // The quotient is exact for whole numbers, while the running mean survives a sum that overflows.
    mean: Number.isFinite(sum) || !Number.isFinite(mean) ? sum / count : mean,
    min,
    max,
    variance,
    stdev: Math.sqrt(variance),
    sampleVariance,
    sampleStdev: Math.sqrt(sampleVariance),
  };
}

export async function histogram(
  op: Operation,
  node: Node,
  buckets: number | readonly number[],
): Promise<Histogram> {
  const edges = typeof buckets === 'number' ? await evenEdges(op, node, buckets) : checkedEdges(op, buckets);
  const even = typeof buckets === 'number' && edges.length > 2;
  const partitions = await op.summarize<number[]>(node, { kind: 'histogram', edges, even });
  return {
    edges,
    counts: upTo(edges.length - 1).map((bucket) =>
      partitions.reduce((sum, counts) => sum + counts[bucket], 0),
    ),
  };
}

async function evenEdges(op: Operation, node: Node, buckets: number): Promise<number[]> {
  op.count(buckets, 'a number of buckets');
  const { min, max } = await stats(op, node);
  if (!Number.isFinite(max - min)) {
    throw new UsageError(
      `histogram at ${op.site} cannot cut even buckets: the RDD is empty, or holds NaN or an infinity. ` +
        'Filter those out, or give the edges.',
    );
  }
  return min === max ? [min, max] : [...upTo(buckets).map((i) => min + (i * (max - min)) / buckets), max];
}

function checkedEdges(op: Operation, edges: readonly number[]): number[] {
  const ascending = (edge: number, i: number): boolean =>
    typeof edge === 'number' && (i === 0 || edge >= edges[i - 1]);
  if (!(edges?.length >= 2) || !edges.every(ascending))
    op.refuse('a bucket count, or two or more edges in ascending order', edges);
  return [...edges];
}
