// Task requests made by hand, for tests that talk to an executor with no Context.
import { expect } from 'vitest';
import { NO_CLASSES } from '../../../core/codec/classes.ts';
import { decodeFrames } from '../../../core/codec/frames.ts';
import type { Operator } from '../../../core/plan.ts';
import type { TaskRequest } from '../../../core/task.ts';
import type { Outcome } from '../../../driver/executors/executor.ts';

export const WANTED = new AbortController().signal;

export const range = (start: number, count: number): Operator => ({
  kind: 'range',
  start,
  step: 1,
  first: 0,
  count,
});

/** A task that feeds each operator with the one before. */
export function requestFor(
  scratch: string,
  operators: Operator[],
  parcels: TaskRequest['parcels'] = [],
): TaskRequest {
  const steps = operators.map((operator, index) => ({
    operator,
    partition: 0,
    parents: index === 0 ? [] : [index - 1],
    counted: false,
  }));
  const settings = { scratch, maxResultBytes: 2 ** 30, env: {}, files: [], classes: {} };
  return {
    stageId: 0,
    partition: 0,
    attempt: 0,
    work: { steps, output: { kind: 'records' }, settings },
    parcels,
  };
}

export function recordsOf(outcome: Outcome): unknown[] {
  expect(outcome).toMatchObject({
    kind: 'reply',
    reply: { result: { value: { block: { kind: 'inline' } } } },
  });
  const { bytes } = (outcome as never as { reply: { result: { value: { block: { bytes: Buffer } } } } }).reply
    .result.value.block;
  return [...decodeFrames(bytes, NO_CLASSES, 'a reply')].flat();
}
