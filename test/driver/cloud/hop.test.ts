// The cloud driver's decisions, with real processes and a real S3 server. test/deploy runs them inside functions.
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { type DriverHost, Hop } from '../../../driver/cloud/hop.ts';
import { startJob } from '../../../driver/cloud/job-process.ts';
import { layoutOf } from '../../../driver/cloud/layout.ts';
import { readLog } from '../../../driver/cloud/run-log.ts';
import { newRecord, RunRecords, stateOf } from '../../../driver/cloud/run-record.ts';
import { Project } from '../../support/command.ts';
import { localStack, type TestStack } from '../../support/stack.ts';

let stack: TestStack;
beforeAll(async () => {
  stack = await localStack();
  vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  return () => vi.restoreAllMocks();
});

const FOREVER = 'setInterval(() => {}, 1000);';

/** `sources` is the job as each invocation in turn finds it. */
function setUp(sources: string[], maxHops = 3) {
  const store = createStore();
  const layout = layoutOf(stack.folder().slice('s3://'.length));
  const records = new RunRecords(store, layout.runs);
  const fresh = newRecord(
    'run',
    { name: 'job', source: { file: 'job' }, args: [], env: {}, maxHops },
    new Date(0),
  );
  const project = new Project();
  const counts = { started: 0, resumed: 0 };

  const deliver = (limitMs = 100_000, changes: Partial<DriverHost> = {}) => {
    const host: DriverHost = {
      store,
      layout,
      remainingMs: () => limitMs,
      resume: () => Promise.resolve(void counts.resumed++),
      start(_run, onOutput) {
        const name = `${counts.started}.mjs`;
        project.write({ [name]: sources[counts.started++] });
        const entry = join(project.folder, name);
        const job = startJob({ entry, args: [], cwd: project.folder, env: {}, heapMb: 64, onOutput });
        return Promise.resolve({ ...job, saveNewFiles: () => Promise.resolve(0) });
      },
      ...changes,
    };
    return new Hop(host, 'run').run(fresh);
  };
  const log = async () => {
    let text = '';
    for await (const chunk of readLog(store, `${layout.logs}/run`, new Set())) text += chunk.toString();
    return text;
  };
  const put = (record) => store.put(`${layout.runs}/run.json`, Buffer.from(JSON.stringify(record)));
  return { deliver, counts, records, fresh, log, put };
}

test('of many deliveries, at once and afterwards, one runs the job', async () => {
  const { deliver, counts, log } = setUp(['console.log("once")']);
  const outcomes = await Promise.all(Array.from({ length: 6 }, () => deliver()));
  expect([...outcomes, await deliver()].filter((outcome) => outcome !== 'passed-over')).toEqual([
    'succeeded',
  ]);
  expect(counts).toEqual({ started: 1, resumed: 0 });
  expect(await log()).toBe('[fulgur] Starting run.\nonce\n[fulgur] Succeeded.\n');
});

test("a failure is recorded and fails the invocation, and Lambda's retry does not repeat it", async () => {
  const { deliver, counts, records } = setUp(['throw new Error("no such customer")']);
  await expect(deliver()).rejects.toThrow(/exited with code 1[^]*no such customer/);
  expect(await records.read('run')).toMatchObject({
    state: 'failed',
    error: expect.stringContaining('customer'),
  });
  expect([await deliver(), counts.started]).toEqual(['passed-over', 1]);
});

test('a job that is killed is said to be short of memory', async () => {
  await expect(setUp(['process.kill(process.pid, "SIGKILL")']).deliver()).rejects.toThrow('--driver-memory');
});

test('near the time limit it hands over, even from a job that ignores the signal', async () => {
  const { deliver, counts, records } = setUp([FOREVER, `process.on('SIGTERM', () => {}); ${FOREVER}`, '']);
  expect([await deliver(60), await deliver(900), await deliver()]).toEqual([
    'handed-over',
    'handed-over',
    'succeeded',
  ]);
  expect(counts).toEqual({ started: 3, resumed: 2 });
  expect(await records.read('run')).toMatchObject({ state: 'succeeded', invocations: 3 });
});

test('the last hop fails the run, and starts no other', async () => {
  const { deliver, counts } = setUp([FOREVER, FOREVER], 1);
  await deliver(60);
  await expect(deliver(60)).rejects.toThrow(/within 1 hand-over.*--run-id run/);
  expect(counts).toEqual({ started: 2, resumed: 1 });
});

test("when the next invocation cannot be asked for, Lambda's retry goes on", async () => {
  const { deliver } = setUp([FOREVER, '']);
  await expect(deliver(60, { resume: () => Promise.reject(new Error('no network')) })).rejects.toThrow(
    'no network',
  );
  expect(await deliver()).toBe('succeeded');
});

test('a driver that has fallen silent is taken over, within the limit of hops', async () => {
  const { deliver, fresh, put } = setUp(['']);
  const held = (secondsAgo: number, invocations = 1) => {
    const updatedAt = new Date(Date.now() - secondsAgo * 1000).toISOString();
    return { ...fresh, state: 'running' as const, owner: 'other', invocations, updatedAt };
  };
  expect([stateOf(held(60)), stateOf(held(600))]).toEqual(['running', 'lost']);
  await put(held(10));
  expect(await deliver()).toBe('passed-over');
  await put(held(60));
  expect(await deliver()).toBe('succeeded');
  await put(held(60, 4));
  await expect(deliver()).rejects.toThrow('within 3 hand-over');
});

test('a driver that was taken over leaves the record alone', async () => {
  const { deliver, counts, records, put } = setUp([FOREVER]);
  const outcome = deliver(1500);
  await vi.waitFor(() => expect(counts.started).toBe(1), { timeout: 20_000, interval: 5 });
  await put({ ...(await records.read('run')), owner: 'other' });
  expect([await outcome, counts.resumed]).toEqual(['passed-over', 0]);
  expect(await records.read('run')).toMatchObject({ state: 'running', owner: 'other' });
});
