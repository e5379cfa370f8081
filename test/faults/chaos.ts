// One program, run under seeded schedules of faults in front of the real servers. A seed fixes the sequence
// of faults; which request meets each one also depends on timing.
import { deepStrictEqual } from 'node:assert';
import { createHash } from 'node:crypto';
import { Context, StorageLevel, TaskError } from 'fulgur';
import pLimit from 'p-limit';
import { expect } from 'vitest';
import { createStore } from '../../core/store/create.ts';
import type { LambdaFault } from '../support/lambda-proxy.ts';
import { randomFaults, type Seen } from '../support/proxy.ts';
import { isGet, type S3Fault } from '../support/s3-proxy.ts';
import type { ProxiedStack } from '../support/stack.ts';

export const LAMBDA_FAULTS: LambdaFault[] = [
  'throttle',
  'service-error',
  'reset',
  'lost-reply',
  'short-body',
  'duplicate',
  'late',
  'slow',
  'timeout',
  'crash',
  'out-of-memory',
];

const QUICK: S3Fault[] = ['slow-down', 'internal-error', 'reset', 'lost-reply', 'slow'];

/** Stalls cost seconds, so they are rarer. Only what can be made again is damaged: an input file cannot be. */
function s3FaultsFor(request: Seen): S3Fault[] {
  if (!isGet(request)) return [...QUICK, ...QUICK, ...QUICK, ...QUICK, 'stall'];
  const damage: S3Fault[] = /\/(shuffle|cache|results|parcels)\//.test(request.path)
    ? ['corrupt', 'deleted']
    : [];
  const usual: S3Fault[] = [...QUICK, 'short-body', ...damage];
  return [...usual, ...usual, 'stall', 'stall-body'];
}

const digest = (bytes: Buffer | string) => createHash('sha256').update(bytes).digest('hex');

/** Large enough that blocks, cached partitions, the broadcast and the result all go through objects. */
async function program(sc: Context, input: string, output: string) {
  const lines = sc.longAccumulator();
  const rare = sc.collectionAccumulator<string>();
  const weights = sc.broadcast(Float64Array.from({ length: 20_000 }, (_, index) => Math.sin(index)));
  const visits = sc
    .textFile(input, 3)
    .map((line): [string, number] => {
      const [user, page] = line.split(' ');
      lines.add(1);
      return [user, Number(page)];
    })
    .persist(StorageLevel.DISK_ONLY);
  // A sum of doubles, and a group, both show any change in the order of records.
  const scores = visits.mapValues((page) => weights.value[page]).reduceByKey((a, b) => a + b, 3);
  const report = scores.join(visits.groupByKey(3)).map(([user, [score, pages]]): [number, string] => {
    if (user.endsWith('777')) rare.add(user);
    return [score, `${user} ${pages.join()}`];
  });
  const sorted = report.sortByKey(true, 2);
  await sorted.saveAsTextFile(output);
  const padded = await sorted
    .coalesce(1)
    .map(([, text]) => text.padEnd(200))
    .collect();
  return { result: digest(padded.join()), records: padded.length, lines: lines.value, rare: rare.value };
}

export async function runSchedules(stack: ProxiedStack, seeds: number[], atOnce: number) {
  const store = createStore();
  const root = stack.folder();
  const input = `${root}/visits.txt`;
  const visits = Array.from(
    { length: 18_000 },
    (_, n) => `user-${(n * 7919) % 6007} ${(n * 104_729) % 20_000}\n`,
  );
  await store.put(input, Buffer.from(visits.join('')));

  const filesOf = async (folder: string) => {
    const { bucket, minio } = stack;
    const read = async (name: string) =>
      digest(
        Buffer.concat(
          await (
            await minio.getObject(bucket, `${folder.slice(`s3://${bucket}/`.length)}/${name}`)
          ).toArray(),
        ),
      );
    return Promise.all((await stack.keys(folder)).map(async (name) => [name, await read(name)]));
  };

  const run = async (name: string, options = {}) => {
    const sc = new Context({
      ...stack.options(),
      storage: `${root}/${name}/scratch`,
      progress: false,
      ...options,
    });
    try {
      return await program(sc, input, `${root}/${name}/out`);
    } finally {
      await sc.stop();
    }
  };

  const expected = await run('calm');
  const expectedFiles = await filesOf(`${root}/calm/out`);
  expect(expected).toMatchObject({ records: 6007, lines: 18_000 });
  expect(expectedFiles.map(([name]) => name)).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);

  // A request belongs to the schedule whose folder it names. Reads of the shared input have one of their own.
  const schedules = new Map(
    [0, ...seeds].map((seed) => [
      seed,
      { lambda: randomFaults(seed, 0.27, () => LAMBDA_FAULTS), s3: randomFaults(~seed, 0.08, s3FaultsFor) },
    ]),
  );
  const scheduleOf = (text: string) => schedules.get(Number(/\/seed-(\d+)\//.exec(text)?.[1] ?? 0))!;
  stack.lambda.clear();
  stack.s3.clear();
  stack.lambda.inject = (request, body) => scheduleOf(String(body)).lambda(request);
  stack.s3.inject = (request, body) =>
    scheduleOf(
      `${request.path} ${request.query.get('prefix')} ${request.query.has('delete') && String(body)}`,
    ).s3(request);

  const problems: string[] = [];
  const failed = new Set<number>();
  await pLimit(atOnce).map(seeds, async (seed) => {
    // One schedule in ten has so few attempts that it may fail, and one in four keeps a journal.
    const frail = seed % 10 === 0;
    try {
      const options = { maxAttempts: frail ? 2 : 12, ...(seed % 4 === 1 && { runId: 'chaos' }) };
      deepStrictEqual(await run(`seed-${seed}`, options), expected);
    } catch (error) {
      if (frail && error instanceof TaskError) failed.add(seed);
      else problems.push(`seed ${seed}: ${(error as Error).stack}`);
    }
  });
  await stack.lambda.idle();
  expect(problems).toEqual([]);

  for (const seed of seeds) {
    const files = await filesOf(`${root}/seed-${seed}/out`);
    // A job that failed has written all of its output or none.
    if (!failed.has(seed) || files.length > 0) expect(files, `output of seed ${seed}`).toEqual(expectedFiles);
    expect(await stack.keys(`${root}/seed-${seed}/scratch`), `scratch of seed ${seed}`).toEqual([]);
  }
  return { failed: failed.size, lambda: tally(stack.lambda.requests), s3: tally(stack.s3.requests) };
}

function tally(requests: Seen[]) {
  const faults = requests.flatMap(({ fault }) => fault ?? []);
  return {
    requests: requests.length,
    rate: faults.length / requests.length,
    kinds: [...new Set(faults)].sort(),
  };
}
