import { Context, type ContextOptions } from 'fulgur';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { TaskRequest } from '../../../core/task.ts';
import type { Executor, Outcome } from '../../../driver/executors/executor.ts';
import { blocksRead, finished, outputName, reply } from '../../support/scripted-executor.ts';
import { SimulatedClock } from '../../support/simulated-clock.ts';

type Script = (
  request: TaskRequest,
  running: number,
) => { ms?: number; outcome?: Outcome } | false | undefined;

const crash: Outcome = { kind: 'failed', fault: 'crash', message: 'It crashed.' };
const lost = (request: TaskRequest, block = 0) =>
  reply({ kind: 'lost', locations: [blocksRead(request)[block].location] });

/** The real scheduler in simulated time. An attempt takes 100 ms and succeeds, unless the script says otherwise. */
function simulate(script: Script, options: ContextOptions = {}, slots = 4, isWarm?: Executor['isWarm']) {
  const clock = new SimulatedClock();
  const requests: TaskRequest[] = [];
  let running = 0;
  const executor = {
    slots,
    isWarm,
    close: () => Promise.resolve(),
    async run(request: TaskRequest) {
      const { ms = 100, outcome = finished(request) } = script(request, running) || {};
      if (outcome.kind === 'throttled') return clock.sleep(10).then(() => outcome);
      requests.push(request);
      running++;
      await clock.sleep(ms);
      running--;
      return outcome;
    },
  };
  const sc = new Context({ progress: false, ...options }, { executor, clock });
  const statuses: string[] = [];
  let open = 0;
  sc.on('attemptStart', () => open++);
  sc.on('attemptEnd', ({ status }) => (open--, statuses.push(status)));
  onTestFinished(async () => {
    await clock.run(clock.sleep(3_600_000));
    expect({ open, running, timers: clock.pending }).toEqual({ open: 0, running: 0, timers: 0 });
    await sc.stop();
  });
  const shuffled = (maps: number, readers: number) =>
    sc
      .range(0, 1, 1, maps)
      .keyBy((x) => x)
      .partitionBy(readers);
  const ran = () => requests.map(({ stageId, partition }) => `${stageId}.${partition}`).join(' ');
  return { sc, clock, requests, statuses, shuffled, ran };
}

describe('attempts', () => {
  it('fill the slots and no more', async () => {
    const { sc, clock } = simulate((_, running) => running >= 4 && { outcome: crash }, { maxAttempts: 1 });
    expect(await clock.run(sc.range(0, 1, 1, 20).count())).toBe(20);
    expect(clock.now()).toBe(500);
  });

  it('go first to the cached partitions that the free worker holds, and then to the rest in order', async () => {
    const { sc, clock, ran } = simulate(
      () => false,
      {},
      1,
      (affinity) => / [35]$/.test(affinity),
    );
    await clock.run(sc.range(0, 1, 1, 6).cache().count());
    await clock.run(sc.range(0, 1, 1, 6).count());
    expect(ran()).toBe('0.0 0.3 0.5 0.1 0.2 0.4 1.0 1.1 1.2 1.3 1.4 1.5');
  });

  it('are numbered from 0, and end the job once they are spent', async () => {
    const { sc, clock, requests } = simulate(({ partition }) => partition === 1 && { outcome: crash }, {}, 1);
    await expect(clock.run(sc.range(0, 1, 1, 9).count())).rejects.toMatchObject({
      code: 'FULGUR_TASK',
      partitionId: 1,
      attempts: 4,
    });
    expect(requests.map(({ attempt }) => attempt)).toEqual([0, 0, 1, 2, 3]);
  });

  it('are not spent by an account limit of 10, and keep it nearly full', async () => {
    const script: Script = (_, running) =>
      running >= 10 ? { outcome: { kind: 'throttled' } } : { ms: 1000 };
    const { sc, clock, requests, statuses } = simulate(script, { maxAttempts: 1 }, 200);
    expect(await clock.run(sc.range(0, 1, 1, 1000).count())).toBe(1000);
    expect(requests.every(({ attempt }) => attempt === 0)).toBe(true);
    expect(clock.now()).toBeLessThan(115_000);
    expect(statuses.filter((status) => status === 'throttled').length).toBeLessThan(400);
  });

  it('grow in number again once throttling ends', async () => {
    const { sc, clock } = simulate(
      (_, running) => (clock.now() < 2000 && running > 0 ? { outcome: { kind: 'throttled' } } : { ms: 1000 }),
      {},
      100,
    );
    await clock.run(sc.range(0, 1, 1, 1000).count());
    expect(clock.now()).toBeLessThan(25_000);
  });

  it('give up when nothing is ever let in', async () => {
    const { sc, clock } = simulate(() => ({ outcome: { kind: 'throttled', retryAfterMs: 1000 } }));
    await expect(clock.run(sc.range(0, 1, 1, 9).count())).rejects.toThrow(
      /throttled every invocation for 5 minutes/,
    );
  });

  it('do not hold the throttling of an earlier job against the next', async () => {
    let refusals = Infinity;
    const { sc, clock } = simulate(() => refusals-- > 0 && { outcome: { kind: 'throttled' } });
    await expect(clock.run(sc.range(0, 1, 1, 1).count())).rejects.toThrow(/throttled every invocation/);
    refusals = 1;
    expect(await clock.run(sc.range(0, 1, 1, 1).count())).toBe(1);
  });

  it('stop being dispatched on cancelAllJobs, and the Context carries on', async () => {
    const { sc, clock, requests } = simulate(() => undefined);
    sc.on('stageStart', ({ jobId }) => jobId === 0 && clock.after(150, () => sc.cancelAllJobs()));
    await expect(clock.run(sc.range(0, 1, 1, 99).count())).rejects.toMatchObject({
      code: 'FULGUR_CANCELLED',
    });
    expect(requests).toHaveLength(8);
    expect(await clock.run(sc.range(0, 1, 1, 3).count())).toBe(3);
  });
});

describe('a straggler', () => {
  const slowFirst: Script = (request) =>
    request.partition === 0 &&
    request.attempt === 0 && { ms: 60_000, outcome: finished(request, { records: [1000] }) };

  it('is raced by a backup, and discarded when it finishes after it', async () => {
    const { sc, clock, statuses } = simulate(slowFirst, { speculation: true });
    expect(await clock.run(sc.range(0, 1, 1, 8).count())).toBe(8);
    expect(clock.now()).toBeLessThan(5000);
    await clock.run(clock.sleep(60_000));
    expect(statuses.at(-1)).toBe('discarded');
  });

  it('still wins when its backup fails on the last attempt', async () => {
    const script: Script = (request, running) =>
      request.attempt > 0 ? { outcome: crash } : slowFirst(request, running);
    const { sc, clock } = simulate(script, { speculation: true, maxAttempts: 1 });
    expect(await clock.run(sc.range(0, 1, 1, 8).count())).toBe(1007);
  });

  it('gets no backup in a foreach job', async () => {
    const { sc, clock, requests } = simulate(slowFirst, { speculation: true });
    await clock.run(sc.range(0, 1, 1, 8).foreach(() => {}));
    expect(requests).toHaveLength(8);
  });
});

describe('stages', () => {
  it('run side by side when they are independent', async () => {
    const { clock, shuffled } = simulate(() => undefined);
    await clock.run(shuffled(2, 1).union(shuffled(2, 3)).count());
    expect(clock.now()).toBe(200);
  });

  it('of a small job do not wait behind a large one', async () => {
    const { sc, clock } = simulate(() => undefined);
    const large = sc.range(0, 1, 1, 400).count();
    await clock.run(sc.range(0, 1, 1, 2).count());
    expect(clock.now()).toBeLessThanOrEqual(300);
    await clock.run(large);
  });

  it('run once for concurrent and later jobs that share a shuffle', async () => {
    const { clock, shuffled, requests } = simulate(() => undefined);
    const rdd = shuffled(3, 2);
    await clock.run(Promise.all([rdd.count(), rdd.count()]));
    await clock.run(rdd.count());
    expect(requests.filter(({ stageId }) => stageId === 0)).toHaveLength(3);
  });

  it('are taken over when the job that was running them fails elsewhere', async () => {
    const script: Script = ({ work: { output } }) =>
      output.kind === 'shuffle' && (output.partitions === 5 ? { outcome: crash } : { ms: 1000 });
    const { clock, shuffled } = simulate(script, { maxAttempts: 1 });
    const shared = shuffled(2, 2);
    const outcomes = await clock.run(
      Promise.allSettled([shared.union(shuffled(1, 5)).count(), shared.count()]),
    );
    expect(outcomes).toMatchObject([{ status: 'rejected' }, { value: 2 }]);
  });
});

describe('a lost shuffle output', () => {
  const losesOnce: Script = (request) =>
    request.stageId === 1 && request.partition === 1 && request.attempt === 0 && { outcome: lost(request) };

  it('is recomputed alone, and spends no attempt', async () => {
    const { clock, shuffled, ran } = simulate(losesOnce, { maxAttempts: 1 }, 1);
    await clock.run(shuffled(2, 3).count());
    expect(ran()).toBe('0.0 0.1 1.0 1.1 0.0 1.1 1.2');
  });

  it('that comes back different has its earlier readers run again', async () => {
    const script: Script = (request, running) =>
      losesOnce(request, running) || { outcome: finished(request, { digest: request.attempt }) };
    const { clock, shuffled, ran } = simulate(script, {}, 1);
    await clock.run(shuffled(2, 3).count());
    expect(ran()).toBe('0.0 0.1 1.0 1.1 0.0 1.0 1.1 1.2');
  });

  it("that comes back different discards another job's attempt that is still reading the old one", async () => {
    const script: Script = (request, running) =>
      losesOnce(request, running) || {
        ms: request.stageId === 2 ? 5000 : 100,
        outcome: finished(request, { digest: request.attempt }),
      };
    const { clock, shuffled, statuses } = simulate(script);
    const rdd = shuffled(1, 2);
    await clock.run(Promise.all([rdd.count(), rdd.count()]));
    expect(statuses.filter((status) => status === 'discarded')).toHaveLength(2);
  });

  it('ends the job if it is lost every time', async () => {
    const { clock, shuffled } = simulate((request) => request.stageId === 1 && { outcome: lost(request) });
    await expect(clock.run(shuffled(1, 1).count())).rejects.toThrow(/nothing else deletes/);
  });
});

describe('a large shuffle', () => {
  it('gets a merge stage, which keeps map order and cuts the reads', async () => {
    const { clock, shuffled, requests } = simulate(() => undefined, {}, 500);
    await clock.run(shuffled(600, 500).count());
    const byOutput = new Map(requests.map((request) => [outputName(request), request]));
    const last = requests.at(-1)!;
    const maps = blocksRead(last).flatMap(({ location }) => blocksRead(byOutput.get(location)!));
    expect(maps.map(({ location }) => byOutput.get(location)!.partition)).toEqual([...Array(600).keys()]);
    expect(requests.flatMap(blocksRead).length).toBeLessThan((600 * 500) / 10);
  });
});
