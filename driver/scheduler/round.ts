import { serializeError } from '../../core/serialized-error.ts';
import type { SerializedError } from '../../core/task.ts';
import type { AttemptStatus } from '../events.ts';
import type { Outcome } from '../executors/executor.ts';
import { accept, type Done } from './accept.ts';
import { stragglerThresholdMs } from './backup-rule.ts';
import { backOffMs } from './clock.ts';
import { keptLosing, starved, taskFailure } from './failures.ts';
import type { Job } from './job.ts';
import { Locality } from './locality.ts';
import type { Claimant } from './slots.ts';
import type { Stage } from './stage.ts';
import { TaskPlan } from './task-plan.ts';

const BACKUP_CHECK_MS = 500;
const LONGEST_STARVATION_MS = 5 * 60_000;
/** Losing an input is no fault of the task's, so it has a count of its own, only to end a hopeless loop. */
const MAX_LOSSES = 25;

interface Launch {
  partition: number;
  backup: boolean;
  /** Kept by an attempt that was throttled. */
  number?: number;
}

interface Attempt extends Required<Launch> {
  plan: TaskPlan;
  startedAt: number;
  abort: AbortController;
}

/**
 * One pass over the missing tasks of a stage. A task is open until an attempt is accepted, or until it proves to
 * be blocked by a lost shuffle output; its job then recomputes that, and starts another round.
 */
export class Round implements Claimant {
  readonly done: Promise<void>;
  /** The open tasks, each with its attempts under way. */
  private readonly open: Map<number, Set<Attempt>>;
  /** A stack: retries go on top, so that a failing task fails its job early. */
  private readonly queue: Launch[];
  private readonly backups: Launch[] = [];
  private readonly backedUp = new Set<number>();
  private readonly durations: number[] = [];
  private readonly timers = new Set<() => void>();
  /** Set once a task has proved to read a cached partition, where workers can be told apart. */
  private locality?: Locality;
  private finish!: () => void;

  constructor(
    private readonly stage: Stage,
    private readonly partitions: number[],
    private readonly job: Job,
  ) {
    this.open = new Map(partitions.map((partition) => [partition, new Set()]));
    this.queue = partitions.map((partition) => ({ partition, backup: false })).reverse();
    this.done = new Promise((resolve) => (this.finish = resolve));
  }

  start(): void {
    if (this.job.speculation) this.later(BACKUP_CHECK_MS, () => this.findStragglers());
    this.job.services.slots.add(this);
  }

  /** Ends the round with its tasks unfinished. */
  abandon(): void {
    for (const partition of this.open.keys()) this.close(partition);
  }

  startNext(): Promise<void> | undefined {
    try {
      for (let launch; (launch = this.nextLaunch());) {
        const attempts = this.open.get(launch.partition);
        if (!attempts) continue;
        const plan = this.plan(launch.partition);
        const { isWarm } = this.job.services;
        if (isWarm && plan.affinity !== undefined)
          this.locality ??= new Locality((partition) => this.plan(partition).affinity, isWarm);
        if (!plan.blocked) return this.run(launch, plan, attempts);
        if (attempts.size === 0) this.close(launch.partition);
      }
    } catch (error) {
      this.job.fail(error);
    }
    return undefined;
  }

  private nextLaunch(): Launch | undefined {
    return (this.locality ? this.locality.take(this.queue) : this.queue.pop()) ?? this.backups.pop();
  }

  private plan(partition: number): TaskPlan {
    const { stages, folderOf } = this.job.services;
    return new TaskPlan(this.stage, partition, stages, folderOf);
  }

  private async run(launch: Launch, plan: TaskPlan, attempts: Set<Attempt>): Promise<void> {
    const { job, stage } = this;
    const { emit, clock } = job.services;
    const { partition, backup, number = job.history(stage, partition).attempts++ } = launch;
    const attempt: Attempt = {
      partition,
      backup,
      number,
      plan,
      startedAt: clock.now(),
      abort: new AbortController(),
    };
    const id = { jobId: job.id, stageId: stage.id, partition, attempt: number, backup };
    attempts.add(attempt);
    emit('attemptStart', id);
    let outcome: Outcome | undefined;
    let verdict: Verdict;
    try {
      outcome = await job.send(plan, number, attempt.abort.signal);
      attempts.delete(attempt);
      verdict = this.judge(attempt, outcome);
    } catch (error) {
      const wanted = !attempt.abort.signal.aborted;
      verdict = wanted
        ? { status: 'failed', error: serializeError(error), fatal: error }
        : { status: 'discarded' };
    }
    const { status, error, fatal } = verdict;
    const reply = outcome?.kind === 'reply' ? outcome.reply : undefined;
    const invocation = outcome?.kind === 'throttled' ? undefined : outcome?.invocation;
    if (status === 'accepted' || status === 'failed') {
      for (const line of reply?.logs ?? []) emit('log', { ...line, stageId: stage.id, partition });
    }
    emit('attemptEnd', {
      ...id,
      status,
      elapsedMs: clock.now() - attempt.startedAt,
      metrics: reply?.metrics,
      invocation,
      error,
    });
    if (fatal !== undefined) job.fail(fatal);
  }

  private judge(attempt: Attempt, outcome: Outcome): Verdict {
    if (outcome.kind === 'throttled') return this.onThrottled(attempt, outcome.retryAfterMs);
    this.job.services.slots.admitted();
    if (!this.open.has(attempt.partition)) return { status: 'discarded' };
    if (outcome.kind === 'failed') {
      return this.onFailed(
        attempt,
        { name: 'Error', message: outcome.message },
        true,
        outcome.fault === 'transport',
      );
    }
    const { result } = outcome.reply;
    if (result.kind === 'error')
      return this.onFailed(attempt, result.error, result.retryable, !!result.error.storage);
    if (result.kind === 'lost') return this.onLost(attempt, result.locations);
    return this.onDone(attempt, result, outcome.replayed ?? false);
  }

  private onThrottled({ partition, backup, number }: Attempt, retryAfterMs: number | undefined): Verdict {
    const waitedMs = this.job.services.slots.throttled(retryAfterMs);
    if (!this.open.has(partition)) return { status: 'throttled' };
    this.queue.push({ partition, backup, number });
    return { status: 'throttled', fatal: waitedMs > LONGEST_STARVATION_MS ? starved(waitedMs) : undefined };
  }

  private onDone({ plan, partition, startedAt }: Attempt, result: Done, replayed: boolean): Verdict {
    const { stages, clock } = this.job.services;
    this.stage.generations.set(partition, plan.generation + 1);
    if (!accept(plan, result, stages)) {
      this.retry(partition);
      return { status: 'discarded' };
    }
    this.job.hear(this.stage, partition, result.notices);
    if (!replayed) this.durations.push(clock.now() - startedAt);
    this.close(partition);
    return { status: replayed ? 'replayed' : 'accepted' };
  }

  private onLost({ plan, partition }: Attempt, locations: string[]): Verdict {
    const lost = new Set(locations);
    plan.forget(lost);
    this.job.services.courier.forget(lost);
    // The lost object may be this task's own result, which its journal entry names.
    if (this.job.services.courier.isResult(locations[0]))
      this.stage.generations.set(partition, plan.generation + 1);
    const losses = ++this.job.history(this.stage, partition).losses;
    this.retry(partition);
    return {
      status: 'lost-input',
      fatal: losses < MAX_LOSSES ? undefined : taskFailure(plan, keptLosing(locations[0]), losses),
    };
  }

  private onFailed(
    { plan, partition }: Attempt,
    error: SerializedError,
    retryable: boolean,
    wait: boolean,
  ): Verdict {
    const failures = ++this.job.history(this.stage, partition).failures;
    const spent = failures >= this.job.services.maxAttempts;
    if (!retryable || (spent && this.open.get(partition)!.size === 0)) {
      return { status: 'failed', error, fatal: taskFailure(plan, error, failures) };
    }
    if (!spent) this.retry(partition, wait ? backOffMs(failures, 10_000) : 0);
    return { status: 'failed', error };
  }

  /** Unless another attempt is still under way, and may yet succeed. */
  private retry(partition: number, delayMs = 0): void {
    if (this.open.get(partition)!.size > 0) return;
    if (delayMs === 0) this.queue.push({ partition, backup: false });
    else this.later(delayMs, () => this.queue.push({ partition, backup: false }));
  }

  private findStragglers(): void {
    const startedBefore =
      this.job.services.clock.now() - stragglerThresholdMs(this.durations, this.partitions.length);
    for (const [partition, [attempt]] of this.open) {
      if (!attempt || attempt.startedAt >= startedBefore || this.backedUp.has(partition)) continue;
      this.backedUp.add(partition);
      this.backups.push({ partition, backup: true });
    }
    this.later(BACKUP_CHECK_MS, () => this.findStragglers());
  }

  private later(ms: number, change: () => void): void {
    const { clock, slots } = this.job.services;
    const cancel = clock.after(ms, () => {
      this.timers.delete(cancel);
      change();
      slots.fill();
    });
    this.timers.add(cancel);
  }

  private close(partition: number): void {
    for (const { abort } of this.open.get(partition)!) abort.abort();
    this.open.delete(partition);
    if (this.open.size > 0) return;
    for (const cancel of this.timers) cancel();
    this.job.services.slots.remove(this);
    this.finish();
  }
}

/** How an attempt ended. `fatal` fails the job. */
interface Verdict {
  status: AttemptStatus;
  error?: SerializedError;
  fatal?: unknown;
}
