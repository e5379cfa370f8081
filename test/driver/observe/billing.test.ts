// What Fulgur says that it used, against what proxies in front of Lambda and S3 saw.
import { Context, LimitError, TaskContext } from 'fulgur';
import { expect, it, vi } from 'vitest';
import { Project } from '../../support/command.ts';
import { useProxiedStack } from '../../support/stack.ts';

const stack = useProxiedStack();

async function expectSameCounts(sc: Context) {
  await sc.stop();
  await Promise.all([stack.lambda.idle(), stack.s3.idle()]);
  const { invocations, throttles, storeGets, storePuts, storeDeletes } = sc.metrics();
  const refused = stack.lambda.requests.filter(({ fault }) => fault === 'throttle').length;
  expect({ invocations, throttles, gets: storeGets, puts: storePuts, deletes: storeDeletes }).toEqual({
    invocations: stack.lambda.requests.length - refused,
    throttles: refused,
    ...stack.s3.usage(),
  });
  expect(invocations).toBeGreaterThan(0);
}

const contextWith = (options = {}) => new Context({ ...stack.options(), progress: false, ...options });

/** Large enough that map outputs go through S3. */
const grouped = (sc: Context) =>
  sc
    .range(0, 60_000, 1, 4)
    .map((n) => [n % 50, `${n}`.repeat(8)])
    .groupByKey(3);

it('counts a shuffle, a cache, a broadcast, saving, reading, a checkpoint and the event log', async () => {
  const sc = contextWith({ historyDir: stack.folder() });
  sc.setCheckpointDir(stack.folder());
  const padding = sc.broadcast('x'.repeat(300_000));
  const sizes = grouped(sc)
    .map(([key, values]) => `${key} ${values.length} ${padding.value.length}`)
    .cache();
  const output = stack.folder();
  await sizes.saveAsTextFile(output);
  expect(await sizes.count()).toBe(50);
  const lines = sc.textFile(output);
  lines.checkpoint();
  expect(await lines.count()).toBe(50);
  await expectSameCounts(sc);
  expect(sc.metrics().storeGets).toBeGreaterThan(12);
});

it('counts retries, throttles and repeated S3 requests, in a run that can be resumed', async () => {
  stack.lambda.next(['throttle', 'throttle']);
  stack.s3.next(['slow-down', 'internal-error'], ({ headers }) => headers.range !== undefined);
  const sc = contextWith({ runId: 'billing' });
  const flaky = grouped(sc).map(([key]) => {
    if (key === 7 && TaskContext.get().attemptNumber === 0) throw new Error('Once.');
    return key;
  });
  expect(await flaky.count()).toBe(50);
  await expectSameCounts(sc);
  expect(sc.metrics()).toMatchObject({ throttles: 2, failedAttempts: 1 });
});

it('leaves out local inputs, outputs and logs', async () => {
  const { folder } = new Project({ 'in.txt': 'a\nb\n' });
  const sc = contextWith({ historyDir: `${folder}/history` });
  await sc.textFile(`${folder}/in.txt`, 2).saveAsTextFile(`${folder}/out`);
  await expectSameCounts(sc);
});

it('stops at maxCostUsd, and counts the invocations that were under way', async () => {
  const sc = contextWith({ maxCostUsd: 5, prices: { perMillionInvocations: 1e6 } });
  const numbers = sc.range(0, 100, 1, 100);
  await expect(numbers.count()).rejects.toThrow(LimitError);
  await expect(numbers.count()).rejects.toThrow('maxCostUsd');
  await expectSameCounts(sc);
  expect(sc.metrics().invocations).toBeLessThan(15);
});

it('makes the requests that explain() foretold', async () => {
  const sc = contextWith();
  const printed = vi.spyOn(console, 'log').mockReturnValue();
  const rdd = grouped(sc);
  await rdd.explain();
  const text = printed.mock.calls.join();
  printed.mockRestore();
  expect(stack.lambda.requests).toEqual([]);

  const made = { gets: 0, puts: 0 };
  sc.on('attemptEnd', ({ metrics }) => {
    made.gets += metrics!.store.gets;
    made.puts += metrics!.store.puts;
  });
  await rdd.count();
  await sc.stop();
  expect(text).toContain(
    `${stack.lambda.requests.length} invocations and up to ${made.gets} GETs and ${made.puts} PUTs`,
  );
});
