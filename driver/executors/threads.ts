import { createRequire } from 'node:module';
import { availableParallelism, totalmem } from 'node:os';
import { join } from 'node:path';
import { type ResourceLimits, Worker } from 'node:worker_threads';
import { ExecutorError, messageOf } from '../../core/errors.ts';
import type { TaskHost, TaskReply, TaskRequest } from '../../core/task.ts';
import type { Executor, Outcome } from './executor.ts';
import { collectWithoutHelpers, youngHeapMb } from './young-heap.ts';

const MOST_WORKER_MB = 2560;

/**
 * A cancelled task stops at its next batch, and its thread is ended only if that takes longer than this.
 * Ending a thread while V8 is compiling for it can abort the whole process, on Node 20.
 */
const GRACE_MS = 1000;

/** About what a thread takes to load. A task that waits less than this is done sooner without a new one. */
const GROWTH_DELAY_MS = 50;

const CANCELLED: Outcome = { kind: 'failed', fault: 'crash', message: 'The task was cancelled.' };

export interface ThreadOptions {
  threads: number;
  tempDir: string;
  taskMemoryMb?: number;
}

/** A pool of worker threads, which grows as tasks need it. Idle threads do not keep the process alive. */
export class ThreadExecutor implements Executor {
  readonly slots: number;
  private readonly threads = new Set<Thread>();
  private readonly idle: Thread[] = [];
  /** A task that finds no idle thread takes the next one to be free, which may be sooner than a new one loads. */
  private readonly waiting = new Set<(thread?: Thread) => void>();
  private starting = 0;
  private made = 0;
  private restoreCollector?: () => void;

  constructor(private readonly options: ThreadOptions) {
    this.slots = options.threads;
    // It loads while the driver is still capturing functions and listing files.
    this.start();
  }

  async run(request: TaskRequest, signal: AbortSignal): Promise<Outcome> {
    if (signal.aborted) return CANCELLED;
    const { affinity } = request;
    const thread = this.takeIdle(affinity) ?? (await this.nextFree());
    if (!thread) return CANCELLED;
    if (affinity !== undefined) thread.affinities.add(affinity);
    const outcome = signal.aborted ? CANCELLED : await thread.run(request, signal);
    if (thread.alive) this.free(thread);
    return outcome;
  }

  readonly isWarm = (affinity: string): boolean =>
    this.idle.some(({ affinities }) => affinities.has(affinity));

  async close(): Promise<void> {
    for (const take of this.waiting) take();
    await Promise.all([...this.threads].map((thread) => thread.end()));
    this.restoreCollector?.();
    this.restoreCollector = undefined;
  }

  private takeIdle(affinity: string | undefined): Thread | undefined {
    const holder =
      affinity === undefined ? -1 : this.idle.findIndex(({ affinities }) => affinities.has(affinity));
    const thread = this.idle.splice(holder, 1).at(0);
    return thread?.alive === false ? this.takeIdle(affinity) : thread;
  }

  /** Undefined if the pool is closed first. */
  private nextFree(): Promise<Thread | undefined> {
    return new Promise((resolve, reject) => {
      const take = (thread?: Thread): void => {
        clearTimeout(growth);
        this.waiting.delete(take);
        resolve(thread);
      };
      const growth = setTimeout(() => {
        try {
          if (this.waiting.size > this.starting) this.start();
        } catch (cause) {
          this.waiting.delete(take);
          const message = `Cannot start a worker thread (${messageOf(cause)}). Ask for fewer, as with local[2].`;
          reject(new ExecutorError(message, { cause }));
        }
      }, GROWTH_DELAY_MS);
      this.waiting.add(take);
    });
  }

  private free(thread: Thread): void {
    const [take] = this.waiting;
    if (take) take(thread);
    else this.idle.push(thread);
  }

  private start(): void {
    const { tempDir, taskMemoryMb } = this.options;
    const machineMb = Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2 ** 20;
    const memoryMb = Math.floor(Math.min(MOST_WORKER_MB, machineMb / (this.slots + 1)));
    const host: TaskHost = { kind: 'thread', memoryMb, tempDir: join(tempDir, `thread-${this.made++}`) };
    const thread = new Thread(host, {
      maxYoungGenerationSizeMb: youngHeapMb(taskMemoryMb),
      maxOldGenerationSizeMb: Math.max(4096, 3 * (taskMemoryMb ?? 0)),
    });
    this.threads.add(thread);
    if (this.threads.size >= availableParallelism()) this.restoreCollector ??= collectWithoutHelpers();
    this.starting++;
    void thread.exited.then(() => this.threads.delete(thread));
    void thread.online.then(() => {
      this.starting--;
      this.free(thread);
    });
  }
}

class Thread {
  /** The cached partitions that it has probably kept. */
  readonly affinities = new Set<string>();
  /** Also resolves if it cannot start. */
  readonly online: Promise<unknown>;
  readonly exited: Promise<unknown>;
  alive = true;
  private exit?: Outcome;
  private readonly worker: Worker;
  private readonly cancelled = new Int32Array(new SharedArrayBuffer(4));
  private settle?: (outcome: Outcome) => void;

  constructor(host: TaskHost, resourceLimits: ResourceLimits) {
    this.worker = new Worker(createRequire(import.meta.url).resolve('#dist/thread.cjs'), {
      workerData: { ...host, cancelled: this.cancelled },
      // The driver's loaders and flags are not for tasks, which would not have them on Lambda.
      // A profile, though, is of little use without them.
      execArgv: process.execArgv.filter((flag) => /^--cpu-prof($|-(dir|interval)=)/.test(flag)),
      resourceLimits,
    });
    let error: unknown;
    this.worker.on('message', (reply: TaskReply) => this.settle?.({ kind: 'reply', reply }));
    this.worker.on('error', (thrown) => (error = thrown));
    this.worker.on('exit', (code) => {
      this.alive = false;
      this.exit = explainExit(code, error);
      this.settle?.(this.exit);
    });
    this.exited = new Promise((resolve) => this.worker.once('exit', resolve));
    this.online = Promise.race([new Promise((resolve) => this.worker.once('online', resolve)), this.exited]);
    this.worker.once('online', () => this.alive && this.worker.unref());
  }

  async run(request: TaskRequest, signal: AbortSignal): Promise<Outcome> {
    if (this.exit) return this.exit;
    let grace: NodeJS.Timeout | undefined;
    const cancel = (): void => {
      Atomics.store(this.cancelled, 0, 1);
      grace = setTimeout(() => void this.end(), GRACE_MS);
    };
    Atomics.store(this.cancelled, 0, 0);
    signal.addEventListener('abort', cancel);
    this.worker.ref();
    const outcome = await new Promise<Outcome>((resolve) => {
      this.settle = resolve;
      this.worker.postMessage(request);
    });
    signal.removeEventListener('abort', cancel);
    clearTimeout(grace);
    if (this.alive) this.worker.unref();
    return outcome;
  }

  async end(): Promise<void> {
    this.alive = false;
    this.worker.ref();
    await this.worker.terminate();
  }
}

function explainExit(code: number, error: unknown): Outcome {
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ERR_WORKER_OUT_OF_MEMORY') {
    const message =
      'The task ran out of memory. Use more partitions, or keep less in its functions; if they need this much, ' +
      'raise taskMemoryMb.';
    return { kind: 'failed', fault: 'memory', message };
  }
  const message =
    error === undefined
      ? `The task's thread exited with code ${code}: a function called process.exit, or awaited a promise that ` +
        'can never settle. Return or throw instead.'
      : 'The task threw outside its functions, from a timer, an event or a promise that was not awaited. ' +
        `Await all that a function starts. ${(error as Error | null)?.stack ?? JSON.stringify(error)}`;
  return { kind: 'failed', fault: 'crash', message };
}
