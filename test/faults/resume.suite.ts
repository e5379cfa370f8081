// A driver with a runId is killed at random points, and started again.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { seededRandom } from '../../core/random.ts';
import { createStore } from '../../core/store/create.ts';
import { joinLocation } from '../../core/store/location.ts';
import { Project } from '../support/command.ts';
import { useProxiedStack } from '../support/stack.ts';

const KILLS = 20;

const JOB = `
import { Context } from 'fulgur';

const sc = new Context({ runId: 'nightly', speculation: false, progress: false });
let ended = 0;
sc.on('attemptEnd', () => ++ended === Number(process.env.DIE_AFTER) && process.kill(process.pid, 'SIGKILL'));
const seen = sc.longAccumulator();
const tags = sc.collectionAccumulator();
const pairs = sc
  .range(0, 40_000, 1, 4)
  .map((n) => (seen.add(1), ['key-' + (n % 9973), Math.sin(n)]))
  .cache();
const sums = pairs.reduceByKey((a, b) => a + b, 3).map(([key, sum]) => {
  if (key.endsWith('999')) tags.add(key);
  return [sum, key];
});
const sorted = sums.sortByKey(true, 3);
await sorted.saveAsTextFile(process.argv[2]);
const answer = { top: await sorted.take(3), count: await pairs.count(), seen: seen.value, tags: tags.value };
const { attempts, replayedTasks } = sc.metrics();
console.log(JSON.stringify({ answer, attempts, replayedTasks }));
await sc.stop();
`;

const stack = useProxiedStack();
const project = new Project({ 'job.mjs': JOB }).link();

async function objectsIn(folder: string) {
  const found: { name: string; location: string; size: number }[] = [];
  for await (const { location, size } of createStore().list(folder)) {
    found.push({ name: location.slice(folder.length + 1), location, size });
  }
  return found.sort((a, b) => a.name.localeCompare(b.name));
}

const filesIn = async (folder: string) =>
  Promise.all(
    (await objectsIn(folder)).map(async ({ name, location }) => [
      name,
      String(await createStore().get(location)),
    ]),
  );

function driverIn(root: string, env: Record<string, string>) {
  const [scratch, output] = [joinLocation(root, 'scratch'), joinLocation(root, 'out')];
  const start = (more = {}) =>
    project.start(process.execPath, ['job.mjs', output], { ...env, ...more, FULGUR_STORAGE: scratch });
  return {
    start,
    /** A task's entry holds its reply; a save's claim on its output is empty. */
    finishedTasks: async () =>
      (await objectsIn(scratch)).filter(({ name, size }) => name.includes('/journal/') && size > 0).length,
    async finish() {
      const { code, stdout, stderr } = await start().done;
      expect(code, stderr).toBe(0);
      await stack.lambda.idle();
      expect(await objectsIn(scratch)).toEqual([]);
      return { ...JSON.parse(stdout), files: await filesIn(output) };
    },
  };
}

/** Each task either was replayed or ran once, and all that had finished were replayed. */
function expectResumed(resumed, calm, finished: number, point: string) {
  expect(resumed.answer, point).toEqual(calm.answer);
  expect(resumed.files, point).toEqual(calm.files);
  expect(resumed.replayedTasks, point).toBeGreaterThanOrEqual(finished);
  expect(resumed.attempts + resumed.replayedTasks, point).toBe(calm.attempts);
}

it(`resumes on Lambda after SIGKILL at ${KILLS} points`, { timeout: 1_200_000 }, async () => {
  const calm = await driverIn(stack.folder(), stack.env).finish();
  expect(calm.answer).toMatchObject({ count: 40_000, seen: 40_000 });
  expect(stack.lambda.requests).toHaveLength(calm.attempts);
  // Once the lease is deleted the run is over, and there is nothing to resume.
  const requests = stack.s3.requests.findIndex(
    ({ method, path }) => method === 'DELETE' && path.endsWith('/lease'),
  );

  const random = seededRandom(1);
  const progress: number[] = [];
  for (let kill = 0; kill < KILLS; kill++) {
    const point = 1 + Math.floor(((kill + random()) / KILLS) * (requests - 2));
    const driver = driverIn(stack.folder(), stack.env);
    stack.s3.clear();
    const { child, done } = driver.start();
    stack.s3.inject = () => void (stack.s3.requests.length === point && child.kill('SIGKILL'));
    await done;
    expect(child.signalCode).toBe('SIGKILL');
    // Every other time, the dead driver's invocations are still running when the next one starts.
    if (kill % 2 === 0) await stack.lambda.idle();
    const finished = await driver.finishedTasks();
    progress.push(finished);
    expectResumed(await driver.finish(), calm, finished, `killed at S3 request ${point}`);
  }
  console.log(`Tasks finished at each kill, of ${calm.attempts}: ${progress.join(' ')}`);
  expect(new Set(progress).size).toBeGreaterThan(5);
});

it(`resumes on threads after SIGKILL at ${KILLS} points`, { timeout: 1_200_000 }, async () => {
  const env = { FULGUR_MASTER: 'local[2]' };
  const calm = await driverIn(join(project.folder, 'calm'), env).finish();
  const random = seededRandom(2);
  for (let kill = 0; kill < KILLS; kill++) {
    const point = 1 + Math.floor(random() * calm.attempts);
    const driver = driverIn(join(project.folder, `killed-${kill}`), env);
    const { child, done } = driver.start({ DIE_AFTER: String(point) });
    await done;
    expect(child.signalCode).toBe('SIGKILL');
    const finished = await driver.finishedTasks();
    expect(finished).toBeGreaterThanOrEqual(point);
    expectResumed(await driver.finish(), calm, finished, `killed after task ${point}`);
  }
});
