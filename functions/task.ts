import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { FulgurError, isStorageFault } from '../core/errors.ts';
import { encodeEntry, readEntry } from '../core/journal.ts';
import { leaseLocation } from '../core/scratch.ts';
import { serializeError } from '../core/serialized-error.ts';
import { createStore } from '../core/store/create.ts';
import type { Location, Store } from '../core/store/store.ts';
import { setTaskContext, TaskContext } from '../core/task-context.ts';
import {
  noMetrics,
  type TaskHost,
  type TaskMetrics,
  type TaskReply,
  type TaskRequest,
  type TaskResult,
} from '../core/task.ts';
import { regroup, ShuffleWriter } from './shuffle/write.ts';
import { captureConsole } from './task/console.ts';
import { LostInput } from './task/lost-input.ts';
import { Pipeline } from './task/pipeline.ts';
import { type Produced, writeResult } from './task/results.ts';
import { TaskScope } from './task/scope.ts';
import { Writes } from './task/writes.ts';

/** Runs one attempt, on a thread or in Lambda. Whatever goes wrong is in the reply. */
export async function runTask(request: TaskRequest, host: TaskHost): Promise<TaskReply> {
  const metrics = noMetrics();
  const startedAt = performance.now();
  const loopAtStart = performance.eventLoopUtilization();
  const measure = (): void => {
    metrics.durationMs = performance.now() - startedAt;
    metrics.busyMs = metrics.durationMs - performance.eventLoopUtilization(loopAtStart).idle;
  };
  const writes = new Writes(createStore(metrics.store));
  const stopCapture = captureConsole();
  const result = await compute(request, host, writes.store, metrics).catch(failure);
  const reply: TaskReply = { result, metrics, logs: stopCapture() };
  measure();
  try {
    if (result.kind !== 'done') await writes.undo();
    else if (request.journal) reply.result = await record(reply, request.journal, writes.store);
    // An invocation can outlive its run, whose scratch has then been swept already.
    if (
      host.kind === 'lambda' &&
      writes.any &&
      !(await writes.store.head(leaseLocation(request.work.settings.scratch)))
    ) {
      await writes.undo();
      throw new Error(
        `The run's scratch at ${request.work.settings.scratch} was deleted while this task ran.`,
      );
    }
  } catch (error) {
    reply.result = failure(error);
  }
  measure();
  return reply;
}

async function compute(
  request: TaskRequest,
  host: TaskHost,
  store: Store,
  metrics: TaskMetrics,
): Promise<TaskResult> {
  const scope = new TaskScope(request, host, store, metrics);
  const restoreEnv = setEnv(scope.settings.env);
  try {
    await scope.load();
    const files = new Map(scope.settings.files.map(({ name }) => [name, join(scope.filesFolder!, name)]));
    setTaskContext(new TaskContext(request.stageId, request.partition, request.attempt, files));
    return { kind: 'done', ...(await produce(request, scope)), kept: scope.kept, notices: scope.notices };
  } finally {
    setTaskContext(undefined);
    restoreEnv();
    scope.disk.clear();
  }
}

async function produce({ work: { steps, output } }: TaskRequest, scope: TaskScope): Promise<Produced> {
  if (output.kind === 'regroup') return { value: { kind: 'shuffle', output: await regroup(output, scope) } };
  const pipeline = new Pipeline(steps, scope);
  const last = steps.length - 1;
  if (output.kind === 'records') return writeResult(await pipeline.open(last), scope);
  const writer = await ShuffleWriter.open(output, steps[last], scope);
  await pipeline.drain(last, writer);
  return {
    value: { kind: 'shuffle', output: await writer.close() },
    accumulators: scope.accumulatorUpdates(),
  };
}

/** The first attempt to finish is the task's result, for this driver and for any that resumes the run. */
async function record(reply: TaskReply, entry: Location, store: Store): Promise<TaskResult> {
  if (await store.put(entry, encodeEntry(reply), { ifAbsent: true })) return reply.result;
  return ((await readEntry(store, entry)) ?? reply).result;
}

function failure(error: unknown): TaskResult {
  if (error instanceof LostInput) return { kind: 'lost', locations: error.locations };
  // Fulgur's own errors are about the job or its data, and would only recur.
  const retryable =
    !(error instanceof FulgurError) || isStorageFault(error, 'unavailable', 'unreachable', 'corrupt');
  return { kind: 'error', error: serializeError(error), retryable };
}

function setEnv(variables: Record<string, string>): () => void {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  return () => {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
}
