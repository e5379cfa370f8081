import { stageName, stageSite, type JobState, type StageState } from './job-state.ts';
import { clip, formatBytes, formatCount, formatDuration, formatNumber, plural } from './units.ts';

export interface Advice {
  topic: 'skew' | 'spill' | 'time-limit' | 'small-tasks';
  stageId: number;
  /** The stage's last operation, with its file and line. */
  where: string;
  finding: string;
  remedy: string;
}

type Rule = (stage: StageState) => Omit<Advice, 'stageId' | 'where'> | undefined;

const MIB = 2 ** 20;
const SKEW_RATIO = 4;

/** The largest partition of a shuffle, and how many times the mean of the others it is. */
export function skewOf(partitionBytes: number[]): { partition: number; bytes: number; ratio: number } {
  let partition = 0;
  let sum = 0;
  partitionBytes.forEach((bytes, index) => {
    sum += bytes;
    if (bytes > partitionBytes[partition]) partition = index;
  });
  const bytes = partitionBytes[partition] ?? 0;
  const even = partitionBytes.length < 2 || bytes === 0;
  return { partition, bytes, ratio: even ? 1 : (bytes * (partitionBytes.length - 1)) / (sum - bytes) };
}

export const isSkewed = ({ bytes, ratio }: ReturnType<typeof skewOf>): boolean =>
  bytes >= MIB && ratio >= SKEW_RATIO;

/** In bytes, or else in records: those of one key pack well, and cost their reader just as much time. */
function describeSkew({ partitionBytes, hotKeys }: NonNullable<StageState['shuffle']>, records: number) {
  const largest = skewOf(partitionBytes);
  const { partition, bytes, ratio } = largest;
  if (isSkewed(largest)) {
    const share = ratio > 1000 ? 'nearly all of it' : `${formatNumber(ratio)} times the mean of the others`;
    return `partition ${partition} gets ${formatBytes(bytes)}, ${share}`;
  }
  const hottest = hotKeys.at(0)?.[1] ?? 0;
  const evenShare = records / partitionBytes.length;
  if (hottest >= 100_000 && records > 0 && hottest >= SKEW_RATIO * evenShare) {
    return `one key has about ${Math.min(100, Math.round((100 * hottest) / records))}% of the records`;
  }
}

const skew: Rule = ({ shuffle, info, totals }) => {
  // A merge stage passes on the skew of the stage before it, which has had the advice.
  if (!shuffle || info.kind === 'merge') return;
  const description = describeSkew(shuffle, totals.records);
  if (!description) return;
  const keys = shuffle.hotKeys
    .slice(0, 3)
    .map(([key, records]) => `${clip(key, 60)} (about ${plural(Number(records.toPrecision(2)), 'record')})`);
  return {
    topic: 'skew',
    finding:
      `Its shuffle is skewed: ${description}.` +
      (keys.length > 0 ? ` Hottest keys: ${keys.join(', ')}.` : ''),
    remedy:
      'Combine with reduceByKey or aggregateByKey, filter or salt the hot keys, or broadcast the small side of a join.',
  };
};

const spill: Rule = ({ totals }) => {
  const read = totals.inputBytes + totals.shuffleReadBytes;
  if (totals.spilledBytes < Math.max(16 * MIB, read / 4)) return;
  return {
    topic: 'spill',
    finding: `Its tasks spilled ${formatBytes(totals.spilledBytes)} to disk.`,
    remedy: 'Use more partitions, or give tasks more memory (taskMemoryMb, or the memory of the function).',
  };
};

const timeLimit: Rule = ({ ended }) => {
  const near = ended
    .filter(({ invocation }) => invocation?.limitMs && invocation.billedMs >= 0.8 * invocation.limitMs)
    .map(({ invocation }) => ({ ms: invocation!.billedMs, limitMs: invocation!.limitMs! }));
  if (near.length === 0) return;
  const slowest = near.reduce((a, b) => (b.ms > a.ms ? b : a));
  return {
    topic: 'time-limit',
    finding:
      `${plural(near.length, 'attempt')} came near the function's time limit: ` +
      `the slowest took ${formatDuration(slowest.ms)} of ${formatDuration(slowest.limitMs)}.`,
    remedy: 'Use more partitions, so that each task has less to do.',
  };
};

const smallTasks: Rule = ({ ended, totals, info }) => {
  if (totals.tasks < 100 || info.kind === 'merge') return;
  const invoked = ended.filter(
    ({ status, invocation, metrics }) => status === 'accepted' && invocation && metrics,
  );
  const durations = Float64Array.from(invoked, ({ metrics }) => metrics!.durationMs).sort();
  const median = durations.at(durations.length >> 1);
  if (median === undefined || median >= 100) return;
  return {
    topic: 'small-tasks',
    finding: `Half of its ${formatCount(totals.tasks)} tasks took ${formatDuration(median)} or less, too little to be worth an invocation.`,
    remedy: 'Use fewer partitions, or coalesce, aiming at a second or more for each task.',
  };
};

/** The problems that a job's numbers show. Each rule has a floor, below which mending it would gain nothing. */
export function adviceFor(job: JobState): Advice[] {
  return [...job.stages.values()].flatMap((stage) => {
    const { info } = stage;
    const where = `${stageName(info)} at ${stageSite(info)}`;
    return [skew, spill, timeLimit, smallTasks].flatMap((rule) => {
      const advice = rule(stage);
      return advice ? [{ ...advice, stageId: info.stageId, where }] : [];
    });
  });
}
