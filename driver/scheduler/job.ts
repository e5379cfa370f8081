/**
 * A *job* computes some partitions of an RDD for an action. Its lineage is cut at shuffles into *stages*; a stage
 * has a *task* for each partition; and each run of a task is an *attempt*.
 *
 * Any attempt may fail, run twice, or go on after the driver has given up on it, and any object in scratch may be
 * lost. So an attempt writes only under names of its own, one attempt is accepted for each task, and only that
 * attempt's data and accumulator updates count. A stage runs in rounds until it has every output.
 */
import { resultTooLarge } from '../../core/result-limit.ts';
import type { Notice } from '../../core/task.ts';
import type { Emit } from '../events.ts';
import type { Executor, Outcome } from '../executors/executor.ts';
import type { Courier, Shipment } from '../run/courier.ts';
import type { Clock } from './clock.ts';
import { Round } from './round.ts';
import type { Slots } from './slots.ts';
import type { ResultStage, ShuffleStage, Stage } from './stage.ts';
import type { Stages } from './stages.ts';
import type { FolderOf, TaskPlan } from './task-plan.ts';

/** What the jobs of one application share. */
export interface Services {
  stages: Stages;
  slots: Slots;
  courier: Courier;
  clock: Clock;
  emit: Emit;
  folderOf: FolderOf;
  maxAttempts: number;
  isWarm?: Executor['isWarm'];
}

interface TaskHistory {
  attempts: number;
  failures: number;
  losses: number;
  notices: Notice[];
}

export class Job {
  private readonly rounds = new Set<Round>();
  private readonly histories = new Map<Stage, Map<number, TaskHistory>>();
  private readonly resultSizes = new Map<number, number>();
  private resultBytes = 0;
  private failure?: { error: unknown };
  private readonly failed: Promise<void>;
  private signalFailure!: () => void;

  constructor(
    readonly id: number,
    readonly services: Services,
    private readonly shipment: Shipment,
    readonly speculation: boolean,
  ) {
    this.failed = new Promise((resolve) => (this.signalFailure = resolve));
  }

  /** Gives each partition's frames. */
  async run(stage: ResultStage): Promise<Uint8Array[]> {
    await this.complete(stage);
    if (this.failure) throw this.failure.error;
    return stage.partitions.map((partition) => stage.results.get(partition)!);
  }

  /** The first failure is the job's. Nothing more is dispatched. */
  fail(error: unknown): void {
    this.failure ??= { error };
    this.signalFailure();
    for (const round of this.rounds) round.abandon();
  }

  /** The stages that it has run, in whole or in part. */
  get stagesRun(): Stage[] {
    return [...this.histories.keys()];
  }

  /** What its accepted attempts wanted the user to hear, in the order of stages and partitions. */
  get notices(): Notice[] {
    return [...this.histories]
      .sort(([a], [b]) => a.id - b.id)
      .flatMap(([, tasks]) => [...tasks].sort(([a], [b]) => a - b).flatMap(([, { notices }]) => notices));
  }

  hear(stage: Stage, partition: number, notices: Notice[]): void {
    this.history(stage, partition).notices = notices;
  }

  history(stage: Stage, partition: number): TaskHistory {
    const tasks = this.histories.get(stage) ?? this.histories.set(stage, new Map()).get(stage)!;
    if (!tasks.has(partition)) tasks.set(partition, { attempts: 0, failures: 0, losses: 0, notices: [] });
    return tasks.get(partition)!;
  }

  send(plan: TaskPlan, attempt: number, signal: AbortSignal): Promise<Outcome> {
    return this.services.courier.send(plan, this.shipment, attempt, signal, (bytes) => {
      this.resultBytes += bytes - (this.resultSizes.get(plan.partition) ?? 0);
      this.resultSizes.set(plan.partition, bytes);
      const limit = this.shipment.settings.maxResultBytes;
      if (this.resultBytes > limit) throw resultTooLarge(limit);
    });
  }

  /** Returns once the stage has every output, or the job has failed. Where another job is running it, waits. */
  private async complete(stage: Stage): Promise<void> {
    while (!this.failure && stage.missing().length > 0) {
      if (stage.running) await Promise.race([stage.running, this.failed]);
      else {
        // Starting on a later tick keeps a long chain of stages off the stack.
        stage.running = Promise.resolve()
          .then(() => this.advance(stage))
          .catch((error: unknown) => this.fail(error))
          .finally(() => (stage.running = undefined));
        await stage.running;
      }
    }
  }

  /** Completes the stage's parents side by side if any lacks an output, and otherwise runs a round. */
  private async advance(stage: Stage): Promise<void> {
    const { stages, emit } = this.services;
    const parents = stages.parentsOf(stage).filter(({ complete }) => !complete);
    if (parents.length > 0) return void (await Promise.all(parents.map((parent) => this.complete(parent))));
    const missing = stage.missing();
    if (this.failure || missing.length === 0) return;
    const round = new Round(stage, missing, this);
    this.rounds.add(round);
    emit('stageStart', { jobId: this.id, stage: stages.describe(stage), tasks: missing.length });
    if (this.failure === undefined) round.start();
    await round.done;
    this.rounds.delete(round);
    const succeeded = stage.missing().length === 0;
    const shuffle = succeeded && stage.kind !== 'result' ? shuffleSummary(stage) : undefined;
    emit('stageEnd', {
      jobId: this.id,
      stageId: stage.id,
      status: succeeded ? 'succeeded' : 'failed',
      shuffle,
    });
  }
}

function shuffleSummary(stage: ShuffleStage): { partitionBytes: number[]; hotKeys: [string, number][] } {
  const counts = new Map<string, number>();
  for (const { hotKeys } of (stage.source ?? stage).outputs.values()) {
    for (const [key, records] of hotKeys) counts.set(key, (counts.get(key) ?? 0) + records);
  }
  return {
    partitionBytes: stage.bytesByReader(),
    hotKeys: [...counts].sort((a, b) => b[1] - a[1]).slice(0, 5),
  };
}
