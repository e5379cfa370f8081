import { expect, it } from 'vitest';
import { through } from '../support/context.ts';
import { useProxiedStack } from '../support/stack.ts';
import { LAMBDA_FAULTS, runSchedules } from './chaos.ts';

/** To repeat some schedules, or try others: CHAOS_SEEDS=17-17 npm run test:chaos -- -t schedules */
const [first, last] = (process.env.CHAOS_SEEDS ?? '1-200').split('-').map(Number);

const stack = useProxiedStack();

it(`gives the fault-free result under schedules ${first} to ${last}`, { timeout: 3_600_000 }, async () => {
  const summary = await runSchedules(stack, through(first, last), 10);
  console.log(summary);
  expect(summary.lambda.rate).toBeGreaterThanOrEqual(0.2);
  expect(summary.s3.rate).toBeGreaterThanOrEqual(0.05);
  expect(summary.lambda.kinds).toEqual(LAMBDA_FAULTS.toSorted());
  expect(summary.s3.kinds).toEqual(expect.arrayContaining(['corrupt', 'deleted', 'stall', 'stall-body']));
});
