import type { Comparison, Samples } from './compare.ts';
import type { EngineName } from './engines.ts';
import { median } from './report.ts';

export interface Results {
  /** The seven workloads. */
  workloads: Comparison[];
  /** The same on Lambda + S3 and on threads, with less data. */
  onLambda: Comparison[];
  /** `tiny` and `empty-tasks`. */
  others: Comparison[];
}

export interface Target {
  measure: string;
  target: string;
  measured: string;
  verdict: 'met' | 'missed' | 'not measured';
}

type Figure = [workload: string, value: number];
type Bound = ['at least' | 'at most', number];

function figures(from: Comparison[], figureOf: (comparison: Comparison) => number): Figure[] {
  return from.map((each): Figure => [each.name, figureOf(each)]).filter(([, value]) => !Number.isNaN(value));
}

function ratios(from: Comparison[], measure: keyof Samples, above: EngineName, below: EngineName): Figure[] {
  return figures(
    from,
    ({ samples }) => median(samples[above]?.[measure]) / median(samples[below]?.[measure]),
  );
}

function geometricMean(values: Figure[]): Figure[] {
  const logs = values.reduce((sum, [, value]) => sum + Math.log(value), 0);
  return values.length ? [[`mean of ${values.length}`, Math.exp(logs / values.length)]] : [];
}

/** A target is met when every figure is within the bound. */
function judge(measure: string, values: Figure[], [side, bound]: Bound): Target {
  const met = values.every(([, value]) => (side === 'at least' ? value >= bound : value <= bound));
  return {
    measure,
    target: `${side} ${bound}`,
    measured: values.map(([name, value]) => `${name} ${value.toFixed(2)}`).join(', '),
    verdict: values.length === 0 ? 'not measured' : met ? 'met' : 'missed',
  };
}

export function judgeTargets({ workloads, onLambda, others }: Results): Target[] {
  const speedUps = (peer: EngineName, from = workloads) => ratios(from, 'warmSeconds', peer, 'fulgur');
  const words = workloads.filter(({ name }) => name === 'word-count');
  const sparkSeconds = figures(workloads, ({ samples }) => median(samples.spark?.warmSeconds));
  const tiny = ratios(
    others.filter(({ name }) => name === 'tiny'),
    'wholeSeconds',
    'spark',
    'fulgur',
  );
  const taskTime = ratios(onLambda, 'taskSeconds', 'lambda', 'one-thread');
  const wordsMb = figures(words, ({ samples }) => median(samples.fulgur?.peakMb));
  return [
    judge('Warm seconds on Spark', sparkSeconds, ['at least', 5]),
    judge('Warm speed against Spark', speedUps('spark'), ['at least', 1]),
    judge('Warm speed against Spark, geometric mean', geometricMean(speedUps('spark')), ['at least', 1.5]),
    judge('Warm speed against PySpark, geometric mean', geometricMean(speedUps('pyspark')), ['at least', 4]),
    judge('Tiny job against Spark, whole process', tiny, ['at least', 15]),
    judge("Peak memory as a share of Spark's", ratios(workloads, 'peakMb', 'fulgur', 'spark'), [
      'at most',
      0.5,
    ]),
    judge('The same, with Spark on its default heap', ratios(workloads, 'peakMb', 'fulgur', 'spark-1g'), [
      'at most',
      0.5,
    ]),
    judge('Two threads against one', speedUps('one-thread'), ['at least', 1.7]),
    judge('Task time on Lambda + S3 against threads', taskTime, ['at most', 1.4]),
    judge('Word count against the loop', speedUps('loop', words), ['at least', 1.5]),
    judge('Word count, peak MiB', wordsMb, ['at most', 500]),
  ];
}
