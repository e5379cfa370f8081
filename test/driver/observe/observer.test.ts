import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { ConfigError, LimitError } from '../../../core/errors.ts';
import { invocation, scripted, stageOf, taskMetrics } from './scripted-events.ts';

let stderr: string[];
let stdout: string[];
beforeEach(() => {
  vi.useFakeTimers();
  [stderr, stdout] = [[], []];
  vi.spyOn(console, 'error').mockImplementation((_, text) => stderr.push(text));
  vi.spyOn(console, 'log').mockImplementation((_, text) => stdout.push(text));
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe('metrics', () => {
  it('pays for every attempt that ran, and counts the data of accepted ones only', () => {
    const app = scripted('lambda', { progress: false });
    const metrics = taskMetrics({ shuffleWriteBytes: 100, store: { gets: 1000, puts: 100, deletes: 1 } });
    app.startJob(stageOf(0, 2));
    app.attempt(0, { status: 'throttled', metrics: undefined });
    app.attempt(0, { status: 'failed', metrics, invocation: invocation(2000, true) });
    app.attempt(0, { attempt: 1, metrics, invocation: invocation(3000) });
    app.attempt(1, { status: 'replayed', metrics });
    app.endJob();
    app.attempt(0, { attempt: 2, backup: true, status: 'discarded', metrics, invocation: invocation(5000) });
    app.driverUsage.puts += 700;

    expect(app.metrics()).toMatchObject({
      jobs: 1,
      stages: 1,
      tasks: 1,
      replayedTasks: 1,
      attempts: 3,
      invocations: 3,
      failedAttempts: 1,
      backups: 1,
      throttles: 1,
      coldStarts: 1,
      shuffleBytes: 100,
      storeGets: 3000,
      storePuts: 1000,
      gbSeconds: 10,
    });
    expect(app.metrics().estimatedUsd).toBeCloseTo(0.000166667 + 0.0000006 + 0.0012 + 0.005, 10);
  });

  it('prices work on threads as if on a 2 GB function, at the prices given', () => {
    const app = scripted('local[2]', { prices: { perGbSecond: 1, perMillionInvocations: 1e5 } });
    app.startJob(stageOf(0, 1));
    app.attempt(0);
    expect(app.metrics()).toMatchObject({ invocations: 0, gbSeconds: 2, estimatedUsd: 2.1 });
  });

  it.each([{ perGbSecond: -1 }, { perGbSecond: NaN }, { perGbSecond: '1' }, { gbSecond: 1 }])(
    'refuses the prices %o',
    (prices) => expect(() => scripted('local', { prices: prices as object })).toThrow(ConfigError),
  );
});

describe('maxCostUsd', () => {
  const settings = { maxCostUsd: 2.5, prices: { perGbSecond: 1 }, progress: false };

  it('cancels the job that passes it, outside the event, and refuses the next', async () => {
    const app = scripted('lambda', settings);
    app.startJob(stageOf(0, 9));
    app.attempt(0, { invocation: invocation(2000) });
    await Promise.resolve();
    app.checkBudget();
    app.attempt(1, { invocation: invocation(2000) });
    expect(app.cancelled).toEqual([]);
    await Promise.resolve();
    expect(app.cancelled).toEqual([expect.any(LimitError)]);
    expect(() => app.checkBudget()).toThrow('The estimated cost, $4.00, has passed maxCostUsd ($2.50)');
  });

  it('counts attempts that have not yet replied', async () => {
    const app = scripted('lambda', settings);
    app.startJob(stageOf(0, 1));
    app.startAttempt(0);
    await vi.advanceTimersByTimeAsync(1200);
    expect(app.cancelled).toEqual([]);
    await vi.advanceTimersByTimeAsync(100);
    expect(app.cancelled).toEqual([expect.any(LimitError)]);
  });
});

describe('away from a terminal', () => {
  it('says nothing of a short job, and leaves no timer', () => {
    const app = scripted('local[2]');
    app.startJob(stageOf(0, 1));
    vi.advanceTimersByTime(4000);
    app.attempt(0);
    app.endJob();
    expect([stderr, stdout, vi.getTimerCount()]).toEqual([[], [], 0]);
  });

  it('prints ever fewer lines for a long one', () => {
    const app = scripted('local[2]');
    app.startJob(stageOf(0, 600));
    for (let partition = 0; partition < 600; partition++) {
      app.attempt(partition);
      vi.advanceTimersByTime(1000);
    }
    app.endJob();
    expect(stderr).toHaveLength(8);
    expect(stderr[1]).toBe(
      'fulgur: job 0 (count at clicks.ts:9) has run 10.0 s: stage 0 (map) 10/600 tasks, 1.0 tasks/s, 9 min 50 s left',
    );
    expect(stderr[7]).toBe(
      'fulgur: job 0 (count at clicks.ts:9) succeeded after 10 min 0 s: 600 tasks in 1 stage',
    );
  });

  it('gives the bill of a Lambda job, and one bill for a loop of them', async () => {
    const app = scripted('lambda');
    for (let job = 0; job < 50; job++) {
      app.driverUsage.puts++;
      app.startJob(stageOf(0, 1));
      app.attempt(0, { invocation: invocation(2000, job === 0) });
      app.endJob();
    }
    await app.stop();
    expect(stderr).toHaveLength(4);
    expect(stderr[0]).toContain(
      ': 1 invocation (1 cold start), 2.0 GB-s, 0 GETs and 1 PUT to S3, about $0.000039',
    );
    expect(stderr[1]).toContain('0 GETs and 1 PUT to S3');
    expect(stderr[3]).toBe(
      'fulgur: 50 jobs in all: 50 invocations (1 cold start), 100 GB-s, 0 GETs and 50 PUTs to S3, about $0.0019',
    );
  });

  it("prints only tasks' output and warnings when progress is off", async () => {
    const app = scripted('lambda', { progress: false });
    app.startJob(stageOf(0, 1));
    app.emit('log', { stream: 'stdout', text: '100%d\n', stageId: 0, partition: 0 });
    app.emit('log', { stream: 'stderr', text: 'oops', stageId: 0, partition: 0 });
    app.emit('warning', { message: 'Mind the gap.' });
    vi.advanceTimersByTime(60_000);
    app.attempt(0, { invocation: invocation(890_000) });
    app.endJob();
    await app.stop();
    expect([stdout, stderr]).toEqual([['100%d'], ['oops', 'fulgur: warning: Mind the gap.']]);
  });
});

describe('advice', () => {
  const MIB = 2 ** 20;
  function adviceAfter({
    tasks = 4,
    metrics = {},
    billedMs = 1000,
    hottest = 12_000,
    partitionBytes = [9 * MIB, 8 * MIB],
  }) {
    const app = scripted('lambda', { progress: true });
    for (const jobId of [0, 1]) {
      app.startJob(stageOf(0, tasks, { kind: 'map' }));
      for (let partition = 0; partition < tasks; partition++) {
        app.attempt(partition, { metrics: taskMetrics(metrics), invocation: invocation(billedMs) });
      }
      const shuffle = { partitionBytes, hotKeys: [['\x1b[2Jbot', hottest] as [string, number]] };
      app.emit('stageEnd', { jobId, stageId: 0, status: 'succeeded', shuffle });
      app.endJob();
    }
    return stderr.filter((line) => line.includes('advice'));
  }

  it.each([
    [
      { partitionBytes: [MIB, 20 * MIB, MIB] },
      'partition 1 gets 20.0 MiB, 20.0 times the mean of the others',
    ],
    [{ partitionBytes: [0, 2 * MIB] }, 'nearly all of it. Hottest keys: \\x1b[2Jbot (about 12,000 records)'],
    [{ metrics: { spilledBytes: 50 * MIB, inputBytes: 60 * MIB } }, 'spilled 200 MiB'],
    [
      { hottest: 2e5, metrics: { records: 1e5 }, partitionBytes: Array(9).fill(99) },
      'about 50% of the records',
    ],
    [{ billedMs: 840_000 }, 'the slowest took 14 min 0 s of 15 min 0 s'],
    [{ tasks: 200, metrics: { durationMs: 12 } }, 'Half of its 200 tasks took 12 ms or less'],
  ])('is given once for %o', (job, finding) => {
    expect(adviceAfter(job)).toEqual([expect.stringContaining(finding)]);
  });

  it.each([
    {},
    { partitionBytes: [10, 9000] },
    { partitionBytes: [9 * MIB] },
    { metrics: { durationMs: 2 } },
  ])('is withheld for %o', (job) => expect(adviceAfter(job)).toEqual([]));
});
