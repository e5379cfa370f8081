import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { cleanDeadRuns } from '../../../driver/run/clean.ts';
import { Project } from '../../support/command.ts';
import { filesBelow } from '../../support/scratch.ts';

/** Logs each task that runs. With WAIT set, its last task never ends. */
const JOB = `
  import { appendFileSync } from 'node:fs';
  import { Context, TaskContext } from 'fulgur';
  const sc = new Context({ master: 'local', storage: 'scratch' });
  const factor = Number(process.env.FACTOR ?? 1);
  const lines = sc.longAccumulator();
  const log = (name) => appendFileSync('tasks.log', name + TaskContext.get().partitionId + ' ');
  const sums = sc.textFile('input', 2)
    .map((line) => (log('map'), lines.add(1), [Number(line) % 2, Number(line)]))
    .reduceByKey((a, b) => a + b, 2)
    .mapAsync(async ([key, sum]) => {
      if (key === 1 && globalThis['process'].env['WAIT']) {
        appendFileSync('waiting', '');
        await new Promise((resolve) => setTimeout(resolve, 1e6));
      }
      log('reduce');
      return sum * factor;
    });
  try {
    console.log(await sums.collect(), lines.value);
  } finally {
    if (process.env.STOP) await sc.stop();
  }
  if (process.env.THROW) throw new Error('after the job');
`;

function setUp() {
  const project = new Project({
    'job.mjs': JOB,
    'input/a': '2\n',
    'input/b': '3\n',
    'scratch/mine/notes': '',
    'tasks.log': '',
  }).link();
  const storage = join(project.folder, 'scratch');
  return {
    project,
    storage,
    run: (env = {}) => project.start(process.execPath, ['job.mjs'], env).done,
    scratch: () => filesBelow(storage).filter((path) => !path.endsWith('notes')),
    /** The tasks that have run since the last call. */
    ran: () => {
      const log = readFileSync(join(project.folder, 'tasks.log'), 'utf8').trim();
      project.write({ 'tasks.log': '' });
      return log;
    },
    waiting: async (env = {}) => {
      const started = project.start(process.execPath, ['job.mjs'], { ...env, WAIT: '1' });
      await expect.poll(() => existsSync(join(project.folder, 'waiting')), { timeout: 60_000 }).toBe(true);
      return (signal: NodeJS.Signals) => (started.child.kill(signal), started.done);
    },
  };
}

const RESUMABLE = { FULGUR_RUN_ID: 'night:1' };

describe('scratch is deleted', () => {
  it.each([
    [{}, 0],
    [{ THROW: '1' }, 1],
    [RESUMABLE, 0],
  ])('when a program with %o ends without stop()', async (env, code) => {
    const { run, scratch } = setUp();
    expect(await run(env)).toMatchObject({ code, stdout: '[ 2, 3 ] 2\n' });
    expect(scratch()).toEqual([]);
  });

  it('on Ctrl-C, quietly', async () => {
    const { waiting, scratch } = setUp();
    const { code, stderr } = await (await waiting(RESUMABLE))('SIGINT');
    expect([code, scratch(), stderr.includes('CancelledError')]).toEqual([130, [], false]);
  });

  it('by clean, only once its driver is dead, and never with the files beside it', async () => {
    const { waiting, storage } = setUp();
    const kill = await waiting();
    const clean = async () => (await cleanDeadRuns(createStore(), storage)).map(({ state }) => state);
    expect(await clean()).toEqual(['live']);
    await kill('SIGKILL');
    expect([await clean(), filesBelow(storage)]).toEqual([['removed'], [join(storage, 'mine', 'notes')]]);
  });
});

describe('a run with a runId', () => {
  it.each(['SIGKILL', 'SIGTERM'] as const)(
    'resumes after %s, and repeats no finished task',
    async (signal) => {
      const { waiting, run, ran, scratch, storage } = setUp();
      await (
        await waiting({ ...RESUMABLE, STOP: '1' })
      )(signal);
      expect(ran()).toBe('map0 map1 reduce0');
      expect(await cleanDeadRuns(createStore(), storage)).toMatchObject([{ state: 'resumable' }]);
      expect([(await run(RESUMABLE)).stdout, ran(), scratch()]).toEqual(['[ 2, 3 ] 2\n', 'reduce1', []]);
    },
  );

  it('reuses nothing whose captured values, code or input have changed', async () => {
    const { project, run, ran } = setUp();
    const unfinished = { ...RESUMABLE, THROW: '1' };
    await run(unfinished);
    ran();
    expect([(await run({ ...unfinished, FACTOR: '10' })).stdout, ran()]).toEqual([
      '[ 20, 30 ] 2\n',
      'reduce0 reduce1',
    ]);
    project.write({ 'input/b': '5\n' });
    expect([(await run(unfinished)).stdout, ran()]).toEqual(['[ 2, 5 ] 2\n', 'map1 reduce1']);
    project.write({ 'job.mjs': JOB.replace('lines.add(1)', 'lines.add(2)') });
    expect([(await run(unfinished)).stdout, ran()]).toEqual(['[ 2, 5 ] 4\n', 'map0 map1']);
  });

  it('keeps a second driver out, and leaves one with no runId alone', async () => {
    const { waiting, run, scratch } = setUp();
    const kill = await waiting(RESUMABLE);
    const before = scratch();
    expect(await run(RESUMABLE)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Another driver .* this runId/),
    });
    expect([(await run()).stdout, scratch()]).toEqual(['[ 2, 3 ] 2\n', before]);
    await kill('SIGINT');
  });
});
