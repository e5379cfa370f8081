// Whole jobs on Lambda and S3: what they ask of each, and what they make of each fault.
import { randomBytes } from 'node:crypto';
import { describe, expect, it, vi } from 'vitest';
import { type Context, type ContextOptions, StorageLevel, TaskContext } from 'fulgur';
import { createStore } from '../../core/store/create.ts';
import { testContext } from '../support/context.ts';
import type { LambdaFault } from '../support/lambda-proxy.ts';
import { pass, type Fault, type Seen } from '../support/proxy.ts';
import { isGet, type S3Fault } from '../support/s3-proxy.ts';
import { useProxiedStack } from '../support/stack.ts';
import { Project } from '../support/command.ts';

const stack = useProxiedStack();
const start = (options: ContextOptions = {}) =>
  testContext({ ...stack.options(), speculation: false, ...options });
const reads = (folder: string) => (request: Seen) => isGet(request) && request.path.includes(`/${folder}/`);

const [MAPS, REDUCERS, KEYS] = [3, 2, 20_000];

/** Each map task's output is too large to travel in its reply. */
async function expectExactSums(sc: Context) {
  const seen = sc.longAccumulator();
  const pairs = sc.range(0, MAPS * KEYS, 1, MAPS).map((n): [string, number] => {
    seen.add(1);
    return [`key-${n % KEYS}`, n];
  });
  const sums = await pairs
    .reduceByKey((a, b) => a + b, REDUCERS)
    .values()
    .stats();
  const n = MAPS * KEYS;
  expect([sums.count, Math.round(sums.sum), seen.value]).toEqual([KEYS, (n * (n - 1)) / 2, n]);
}

describe('with no fault', () => {
  it('shuffles with M objects and M x R reads, and leaves scratch empty', async () => {
    const options = stack.options();
    const sc = start(options);
    await expectExactSums(sc);
    expect((await stack.keys(options.storage)).filter((key) => key.includes('/shuffle/'))).toHaveLength(MAPS);
    expect(
      stack.s3.requests.filter(({ method, path }) => method === 'PUT' && path.includes('/shuffle/')),
    ).toHaveLength(MAPS);
    expect(stack.s3.requests.filter(reads('shuffle'))).toHaveLength(MAPS * REDUCERS);
    expect(stack.lambda.requests).toHaveLength(MAPS + REDUCERS);
    await sc.stop();
    expect(await stack.keys(options.storage)).toEqual([]);
  });

  it('fetches a 10 MB broadcast once per worker, for 100 tasks', async () => {
    const sc = start();
    const table = sc.broadcast(randomBytes(10e6));
    const results = await sc
      .range(0, 100, 1, 100)
      .map((n) => [table.value[n * 99_999], ((globalThis as { worker?: number }).worker ??= Math.random())])
      .collect();
    expect(results.map(([byte]) => byte)).toEqual(results.map((_, n) => table.value[n * 99_999]));
    const workers = new Set(results.map(([, worker]) => worker)).size;
    expect(workers).toBeLessThanOrEqual(4);
    expect(stack.s3.requests.filter(reads('parcels'))).toHaveLength(workers);
  });

  it('computes a checkpoint once, for a second process to read after the first has stopped', async () => {
    const sc = start();
    sc.setCheckpointDir(stack.folder());
    const squares = sc.range(0, 1000, 1, 3).map((n) => {
      if (n === 0) console.error('computed');
      return n * n;
    });
    const logged: string[] = [];
    sc.on('log', ({ text }) => logged.push(text));
    squares.checkpoint();
    expect([await squares.count(), await squares.sum()]).toEqual([1000, 332_833_500]);
    const file = squares.getCheckpointFile()!;
    await sc.stop();
    expect(logged).toEqual(['computed']);

    // It never calls stop(): an idle Context must let the process end.
    const reader = `import { Context } from 'fulgur';
      console.log(await new Context().checkpointFile(process.argv[2]).sum());`;
    const project = new Project({ 'read.mjs': reader }, stack.env).link();
    expect(await project.must(process.execPath, ['read.mjs', file])).toBe('332833500\n');
    expect(await stack.keys(stack.env.FULGUR_STORAGE)).toEqual([]);
  });
});

describe('a wrong set-up', () => {
  it.each([
    ['a missing path', {}, {}, /s3:\/\/fulgur-local\/absent\.txt/],
    ['a missing bucket', { storage: 's3://absent/scratch' }, {}, /no bucket named "absent".*create it/],
    [
      'an undeployed function',
      { functionName: 'absent' },
      {},
      /function absent .* not deployed.*fulgur deploy/,
    ],
    [
      'an unreachable Lambda',
      {},
      { AWS_ENDPOINT_URL_LAMBDA: 'http://127.0.0.1:9' },
      /nothing answers.*AWS_ENDPOINT_URL_LAMBDA/,
    ],
    [
      'an unreachable S3',
      {},
      { AWS_ENDPOINT_URL_S3: 'http://127.0.0.1:9' },
      /does not answer.*AWS_ENDPOINT_URL_S3/,
    ],
  ])('is explained in a paragraph: %s', { timeout: 10_000 }, async (name, options, env, message) => {
    for (const [variable, value] of Object.entries(env)) vi.stubEnv(variable, value);
    const sc = start(options);
    const rdd =
      name === 'a missing path' ? sc.textFile('s3://fulgur-local/absent.txt') : sc.range(0, 8, 1, 8);
    const error = await rdd.count().catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('\n');
  });
});

describe('Lambda', () => {
  it('settles at an account limit of 10, and spends no attempt on it', async () => {
    stack.lambda.accountLimit = 10;
    // The limit is about invocations, not emulator threads: they are held open here and run a few at a time.
    let turn: Promise<unknown> = Promise.resolve();
    stack.lambda.inject = () => (exchange) => (turn = turn.then(() => pass(exchange)));
    const sc = start({ concurrency: 200, maxAttempts: 1 });
    const attempts = await sc
      .range(0, 300, 1, 300)
      .map(() => TaskContext.get().attemptNumber)
      .collect();
    expect(attempts).toEqual(Array(300).fill(0));
    expect(stack.lambda.peak).toBe(10);
    const throttles = stack.lambda.requests.filter(({ fault }) => fault === 'throttle').length;
    expect(sc.metrics()).toMatchObject({ attempts: 300, throttles });
    expect(throttles).toBeGreaterThan(0);
    expect(throttles).toBeLessThan(300);
  });

  const passing: LambdaFault[] = [
    'service-error',
    'reset',
    'lost-reply',
    'duplicate',
    'late',
    'timeout',
    'crash',
    'out-of-memory',
  ];
  it.each(passing)('gives the exact result after: %s', async (fault) => {
    const options = stack.options();
    const sc = start(options);
    stack.lambda.inject = () => [1, 5].includes(stack.lambda.requests.length) && fault;
    await expectExactSums(sc);
    await sc.stop();
    await stack.lambda.idle();
    expect(stack.lambda.requests.filter((request) => request.fault === fault)).toHaveLength(2);
    expect(await stack.keys(options.storage)).toEqual([]);
  });

  it.each([
    ['timeout', /time limit.*more partitions/],
    ['out-of-memory', /out of memory.*more memory/],
    ['crash', /process\.exit/],
  ] as const)('fails with a remedy, and writes nothing, after a lasting %s', async (fault, message) => {
    const [options, output] = [stack.options(), stack.folder()];
    const sc = start({ ...options, maxAttempts: 2 });
    stack.lambda.inject = () => stack.lambda.requests.length > 1 && fault;
    await expect(sc.range(0, 10, 1, 2).saveAsTextFile(output)).rejects.toThrow(message);
    await sc.stop();
    await stack.lambda.idle();
    expect([await stack.keys(output), await stack.keys(options.storage)]).toEqual([[], []]);
  });

  it('races a straggler with a backup attempt', async () => {
    const sc = start({ speculation: true });
    let release = () => {};
    stack.lambda.next([(exchange) => (release = exchange.reset)]);
    expect(await sc.range(0, 20, 1, 20).sum()).toBe(190);
    expect(sc.metrics().backups).toBeGreaterThan(0);
    release();
  });
});

describe('S3', () => {
  const faults: S3Fault[] = ['slow-down', 'reset', 'short-body', 'stall-body', 'corrupt', 'deleted'];
  it.each(faults)('gives the exact result after a shuffle read meets: %s', async (fault) => {
    stack.s3.next([fault], reads('shuffle'));
    await expectExactSums(start({ maxAttempts: 1 }));
    expect(stack.s3.requests.filter((request) => request.fault === fault)).toHaveLength(1);
  });

  it('recomputes a deleted cache object', async () => {
    const options = stack.options();
    const sc = start(options);
    const seen = sc.longAccumulator();
    const cached = sc
      .range(0, 50_000, 1, 2)
      .map((n) => (seen.add(1), n))
      .persist(StorageLevel.DISK_ONLY);
    expect(await cached.count()).toBe(50_000);
    const objects = (await stack.keys(options.storage)).filter((key) => key.includes('/cache/'));
    expect(objects).toHaveLength(2);
    await createStore().delete([`${options.storage}/${objects[0]}`]);
    expect([await cached.sum(), seen.value]).toEqual([1_249_975_000, 50_000]);
  });

  it('counts a cached partition once when its first copy is lost before a racing copy arrives', async () => {
    const sc = start();
    const seen = sc.longAccumulator();
    const cached = sc
      .range(0, 10, 1, 1)
      .map((n) => (seen.add(1), n))
      .persist(StorageLevel.DISK_ONLY);
    const held: (() => unknown)[] = [];
    const hold: Fault = (exchange) => held.push(() => pass(exchange));
    stack.lambda.next([hold, pass, pass, hold]);

    const racing = cached.count();
    await vi.waitFor(() => expect(held).toHaveLength(1), 60_000);
    await cached.count();
    stack.s3.next(['deleted'], reads('cache'));
    const recomputing = cached.count();
    await vi.waitFor(() => expect(held).toHaveLength(2), 60_000);
    held[0]();
    await racing;
    held[1]();
    expect([await recomputing, seen.value]).toEqual([10, 10]);
  });
});
