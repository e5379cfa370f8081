import { ExecutorError, FulgurError, TaskError } from '../../core/errors.ts';
import { reviveError, stackFrames } from '../../core/serialized-error.ts';
import type { SerializedError } from '../../core/task.ts';
import type { TaskPlan } from './task-plan.ts';

/** What a job fails with when one of its tasks has failed for good. */
export function taskFailure({ stage, partition }: TaskPlan, error: SerializedError, attempts: number): Error {
  const { name, site } = stage.node.origin;
  const place = `partition ${partition} of stage ${stage.id}, ${name} at ${site}`;
  const details = { stageId: stage.id, partitionId: partition, attempts };
  const cause = reviveError(error);
  if (cause instanceof FulgurError)
    return Object.assign(reviveError(error, `${error.message} (In ${place}.)`), details);
  const tries = attempts === 1 ? '' : ` ${attempts} times`;
  const failure = new TaskError(`A task failed${tries} (${place}): ${error.message}`, { cause });
  // The task's own frames lead to the user's code; the driver's would lead only to the scheduler.
  failure.stack = `${failure.name}: ${failure.message}${stackFrames(error.stack)}`;
  return Object.assign(failure, details);
}

export function keptLosing(location: string): SerializedError {
  const message =
    `Its inputs were lost or corrupt each time that they were made again, last ${location}. ` +
    'Check that nothing else deletes from the scratch prefix.';
  return { name: 'Error', message };
}

export function starved(waitedMs: number): ExecutorError {
  return new ExecutorError(
    `Lambda has throttled every invocation for ${Math.round(waitedMs / 60_000)} minutes. Check that the ` +
      "function's reserved concurrency is not 0, and that other functions leave some of the account's quota.",
  );
}
