import { Best } from '../../core/best.ts';
import type { Step, Summary } from '../../core/plan.ts';
import { seededRandom } from '../../core/random.ts';
import { addToSketch } from '../../core/sketch.ts';
import { addMoment, noMoments, type Reservoir } from '../../core/summaries.ts';
import { synchronous } from '../../core/synchronous.ts';
import type { TaskScope } from '../task/scope.ts';
import { type Fn, resolveCallback } from './callbacks.ts';
import { asNumber } from './checks.ts';
import { merging } from './folds.ts';

export interface Summarizer {
  addRecord(record: unknown): void;
  records(): unknown[];
}

export async function summarizer(summary: Summary, step: Step, scope: TaskScope): Promise<Summarizer> {
  switch (summary.kind) {
    case 'count':
      return gathering(
        { count: 0 },
        (total) => total.count++,
        ({ count }) => [count],
      );
    case 'reduce':
      return folding([], await resolveCallback(summary.callback, step, scope));
    case 'fold': {
      const [zero, merge] = await scope.revive<[unknown, Fn]>(summary.parcel, step);
      return folding([zero], merge);
    }
    case 'best': {
      const keyOf = summary.key && (await resolveCallback(summary.key, step, scope));
      return gathering(
        new Best(summary.count, summary.ascending),
        (best, record) => best.add(keyOf ? synchronous(keyOf(record), 'an ordering') : record, record),
        (best) => best.sorted(),
      );
    }
    case 'moments':
      return gathering(noMoments(), (moments, record) => addMoment(moments, asNumber(record)));
    case 'histogram':
      return histogram(summary.edges, summary.even);
    case 'sketch':
      return gathering(new Uint8Array(2 ** summary.precision), addToSketch);
    case 'reservoir':
      return reservoir(summary.size, seededRandom(summary.seed, step.partition));
  }
}

function gathering<S>(
  state: S,
  add: (state: S, record: unknown) => unknown,
  finish: (state: S) => unknown[] = () => [state],
): Summarizer {
  return { addRecord: (record) => void add(state, record), records: () => finish(state) };
}

/** `folded` holds the value so far, or nothing before the first record of a reduction. */
function folding(folded: unknown[], merge: Fn): Summarizer {
  const next = merging(merge);
  return {
    addRecord: (record) => void (folded[0] = folded.length === 0 ? record : next(folded[0], record)),
    records: () => folded,
  };
}

function histogram(edges: number[], even: boolean): Summarizer {
  const buckets = edges.length - 1;
  const [min, max] = [edges[0], edges[buckets]];
  const search = (value: number): number => {
    let [low, high] = [0, buckets];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (edges[middle] <= value) low = middle;
      else high = middle - 1;
    }
    return low;
  };
  return gathering(new Array<number>(buckets).fill(0), (counts, record) => {
    const value = asNumber(record);
    if (!(value >= min && value <= max)) return;
    // In Spark's order of operations, which decides how a value on an edge rounds.
    const bucket = even ? Math.trunc(((value - min) / (max - min)) * buckets) : search(value);
    counts[Math.min(bucket, buckets - 1)]++;
  });
}

/** Li's algorithm L, which draws how many records to pass over and so costs nothing for most. */
function reservoir(size: number, random: () => number): Summarizer {
  let weight = 1;
  let nextTaken = size;
  const skip = (): void => {
    weight *= Math.exp(Math.log(1 - random()) / size);
    nextTaken += Math.floor(Math.log(1 - random()) / Math.log1p(-weight)) + 1;
  };
  skip();
  return gathering<Reservoir>({ count: 0, sample: [] }, (state, record) => {
    if (++state.count <= size) state.sample.push(record);
    else if (state.count === nextTaken) {
      state.sample[Math.floor(random() * size)] = record;
      skip();
    }
  });
}
