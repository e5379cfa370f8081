import { createRequire } from 'node:module';
import { availableParallelism, totalmem } from 'node:os';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { type ResourceLimits, Worker } from 'node:worker_threads';
import type { TaskHost, TaskReply, TaskRequest } from '../../core/task.ts';
import type { Executor, Outcome } from './executor.ts';

const MOST_WORKER_MB = 2560;
/**
 * The larger the young heap, the more of what a task allocates dies before it is copied. But V8 grows it to its
 * limit over any long job, so it is large only where the user has granted the memory.
 */
const youngHeapMb = (taskMemoryMb: number | undefined): number =>
  taskMemoryMb === undefined ? 24 : Math.max(12, Math.min(96, Math.floor(taskMemoryMb / 8)));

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
  private readonly waiting: ((thread: Thread) => void)[] = [];
  private loading = 0;
  private started = 0;
  private collectsAlone = false;

  constructor(private readonly options: ThreadOptions) {
    this.slots = options.threads;
    // It loads while the driver is still capturing functions and listing files.
    this.start();
  }

  async run(request: TaskRequest, signal: AbortSignal): Promise<Outcome> {
    if (signal.aborted) return CANCELLED;
    const { affinity } = request;
    const thread = this.takeIdle(affinity) ?? (await this.nextFree());
    if (affinity !== undefined) thread.affinities.add(affinity);
    const outcome = signal.aborted ? CANCELLED : await thread.run(request, signal);
    if (thread.alive) this.free(thread);
    else this.threads.delete(thread);
    return outcome;
  }

  async close(): Promise<void> {
    await Promise.all([...this.threads].map((thread) => thread.end()));
    this.collectAlone(false);
  }

  /**
   * V8 shares out each collection of a young heap among helper threads. With a task on every core they only wait
   * for one, which doubles the pause. The setting is the whole process's, so it lasts only as long as the pool.
   */
  private collectAlone(alone: boolean): void {
    if (alone !== this.collectsAlone) setFlagsFromString(`--${alone ? 'no-' : ''}parallel-scavenge`);
    this.collectsAlone = alone;
  }

  private takeIdle(affinity: string | undefined): Thread | undefined {
    const holder =
      affinity === undefined ? -1 : this.idle.findIndex(({ affinities }) => affinities.has(affinity));
    const thread = this.idle.splice(holder, 1).at(0);
    return thread?.alive === false ? this.takeIdle(affinity) : thread;
  }

  private async nextFree(): Promise<Thread> {
    const growth = setTimeout(() => this.waiting.length > this.loading && this.start(), GROWTH_DELAY_MS);
    const thread = await new Promise<Thread>((resolve) => this.waiting.push(resolve));
    clearTimeout(growth);
    return thread;
  }

  private free(thread: Thread): void {
    const take = this.waiting.shift();
    if (take) take(thread);
    else this.idle.push(thread);
  }

  private start(): void {
    const { tempDir, taskMemoryMb } = this.options;
    const machineMb = Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2 ** 20;
    const memoryMb = Math.floor(Math.min(MOST_WORKER_MB, machineMb / (this.slots + 1)));
    const host: TaskHost = { kind: 'thread', memoryMb, tempDir: join(tempDir, `thread-${this.started++}`) };
    const thread = new Thread(host, {
      maxYoungGenerationSizeMb: youngHeapMb(taskMemoryMb),
      maxOldGenerationSizeMb: Math.max(4096, 3 * (taskMemoryMb ?? 0)),
    });
    this.threads.add(thread);
    this.loading++;
    void thread.loaded.then(() => {
      this.loading--;
      const full = this.loading === 0 && this.threads.size >= availableParallelism();
      if (full && thread.alive) this.collectAlone(true);
      this.free(thread);
    });
  }
}

class Thread {
  /** The cached partitions that it has probably kept. */
  readonly affinities = new Set<string>();
  /** Also resolves if it cannot start. */
  readonly loaded: Promise<void>;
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
    this.loaded = new Promise<unknown>((resolve) =>
      this.worker.once('online', resolve).once('exit', resolve),
    ).then(() => void (this.alive && this.worker.unref()));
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
