// The task function's entry point.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { messageOf, StorageError } from '../core/errors.ts';
import { packBody, unpackBody, type InvocationReply, type InvocationRequest } from '../core/invocation.ts';
import { hasExited } from '../core/pid.ts';
import { leaseLocation } from '../core/scratch.ts';
import { createStore } from '../core/store/create.ts';
import { joinLocation } from '../core/store/location.ts';
import { noUsage } from '../core/store/store.ts';
import type { TaskHost, TaskRequest } from '../core/task.ts';
import { VERSION } from '../core/version.ts';
import { runTask } from './task.ts';
import { installTextBuiltins } from './text-builtins.ts';

installTextBuiltins();

interface LambdaContext {
  memoryLimitInMB: string;
  getRemainingTimeInMillis: () => number;
}

const TEMP_PREFIX = 'fulgur-task-';

/** Start-up is billed with the first invocation. An emulator's thread is younger than its process. */
const startUpMs = threadId === 0 ? performance.now() : 0;
let coldStart = true;
let tempDir: string | undefined;

export async function handler(
  event: InvocationRequest | null,
  context: LambdaContext,
): Promise<InvocationReply> {
  const startedAt = performance.now() - (coldStart ? startUpMs : 0);
  const self = {
    version: VERSION,
    node: process.version,
    memoryMb: Number(context.memoryLimitInMB),
    limitMs: Math.ceil(context.getRemainingTimeInMillis() / 1000) * 1000,
    coldStart,
  };
  coldStart = false;

  let task: InvocationReply['task'];
  if (event?.version === VERSION && event.task) {
    task = await serve(event.task, {
      kind: 'lambda',
      memoryMb: self.memoryMb,
      tempDir: (tempDir ??= claimTempDir()),
    });
  }
  return { ...self, billedMs: Math.ceil(performance.now() - startedAt), task };
}

async function serve(
  task: NonNullable<InvocationRequest['task']>,
  host: TaskHost,
): Promise<InvocationReply['task']> {
  const usage = noUsage();
  const store = createStore(usage);
  try {
    const reply = await runTask((await unpackBody(task.request, store)) as TaskRequest, host);
    const body = await packBody(reply, store, joinLocation(task.scratch, 'results'));
    // An invocation can outlive its run, whose scratch has then been swept already.
    if ('location' in body && !(await store.head(leaseLocation(task.scratch))))
      await store.delete([body.location]);
    return { reply: body, store: usage };
  } catch (error) {
    return {
      failure: { message: messageOf(error), fault: error instanceof StorageError ? error.fault : undefined },
    };
  }
}

/**
 * Lambda keeps its disk through a crash or timeout, with the dead task's spills on it. Folders are named
 * by process and thread, because emulators run many workers on one disk.
 */
function claimTempDir(): string {
  const own = `${TEMP_PREFIX}${process.pid}-${threadId}`;
  for (const name of readdirSync(tmpdir())) {
    if (
      name === own ||
      (name.startsWith(TEMP_PREFIX) && hasExited(parseInt(name.slice(TEMP_PREFIX.length))))
    ) {
      rmSync(join(tmpdir(), name), { recursive: true, force: true });
    }
  }
  mkdirSync(join(tmpdir(), own), { mode: 0o700 });
  return join(tmpdir(), own);
}
