import { expect, it } from 'vitest';
import { through } from '../support/context.ts';
import { useProxiedStack } from '../support/stack.ts';
import { runSchedules } from './chaos.ts';

const stack = useProxiedStack();

it('gives the fault-free result under three schedules of faults', async () => {
  const { lambda, s3 } = await runSchedules(stack, through(1, 3), 3);
  expect(lambda.kinds.length).toBeGreaterThan(3);
  expect(s3.kinds.length).toBeGreaterThan(3);
});
