import { expect, it } from 'vitest';
import { testContext, through } from '../support/context.ts';
import { useProxiedStack } from '../support/stack.ts';

const stack = useProxiedStack();

it('runs a job of 2,000 map tasks and 4 reduce tasks', { timeout: 900_000 }, async () => {
  const options = stack.options();
  const sc = testContext({ ...options, speculation: false });
  const seen = sc.longAccumulator();
  const counts = await sc
    .range(0, 2_000_000, 1, 2000)
    .map((n): [number, number] => (seen.add(1), [n % 1000, 1]))
    .reduceByKey((a, b) => a + b, 4)
    .collect();
  expect(counts.sort(([a], [b]) => a - b)).toEqual(through(0, 999).map((key) => [key, 2000]));
  expect(seen.value).toBe(2_000_000);
  await sc.stop();

  const { tasks, attempts, storeGets, storePuts } = sc.metrics();
  const { gets, puts } = stack.s3.usage();
  console.log({ tasks, attempts, gets, puts });
  expect(tasks).toBe(2004);
  expect([attempts, storeGets, storePuts]).toEqual([stack.lambda.requests.length, gets, puts]);
  expect(await stack.keys(options.storage)).toEqual([]);
});
