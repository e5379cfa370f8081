import { randomBytes } from 'node:crypto';
import { decodeFrames } from '../core/codec/frames.ts';
import { CancelledError, messageOf } from '../core/errors.ts';
import { parcelId } from '../core/parcel.ts';
import { serializeError } from '../core/serialized-error.ts';
import { createStore } from '../core/store/create.ts';
import { isS3 } from '../core/store/location.ts';
import { type Location, noUsage, type Store } from '../core/store/store.ts';
import { Closures } from './closure/closures.ts';
import { configuredRegion, defaultFunctionName } from './cloud/names.ts';
import { Engine, leaseLost } from './engine.ts';
import { EventStream } from './events.ts';
import type { Executor } from './executors/executor.ts';
import { ThreadExecutor } from './executors/threads.ts';
import { lineageOf } from './graph/lineage.ts';
import type { Node } from './graph/node.ts';
import { sharedState, summarizeNotices } from './job-report.ts';
import { observe } from './observe/observer.ts';
import type { Settings } from './options.ts';
import { type Mortal, type Signal, watchForExit } from './run/exit.ts';
import { defaultStorage, Run } from './run/run.ts';
import { TempDir } from './run/temp-dir.ts';
import { mergeAccumulators } from './scheduler/accumulators.ts';
import { type Clock, realClock } from './scheduler/clock.ts';
import { Job } from './scheduler/job.ts';
import type { ResultStage } from './scheduler/stage.ts';
import { Stages } from './scheduler/stages.ts';
import { Shipper } from './shipment.ts';

/** Lets the scheduler run against a scripted executor, in simulated time. */
export interface Seams {
  executor?: Executor;
  clock?: Clock;
}

/** What stands behind a Context: it runs jobs, and owns whatever must be cleaned up afterwards. */
export class Application implements Mortal {
  readonly events = new EventStream();
  readonly closures: Closures;
  readonly shipper: Shipper;
  readonly store: Store;
  readonly observer: ReturnType<typeof observe>;
  checkpointDir?: Location;
  /** Set once the engine has started. */
  started?: Engine;
  private readonly id = `app-${new Date().toISOString().replace(/[-:]|\..*/g, '')}-${randomBytes(4).toString('hex')}`;
  private readonly usage = noUsage();
  private readonly region: string | undefined;
  private readonly temp = new TempDir();
  private readonly localExecutor?: Executor;
  private readonly jobs = new Map<Job, Promise<unknown>>();
  private readonly cancellations = new WeakSet<Error>();
  private readonly unwatch: () => void;
  private starting?: Promise<Engine>;
  private stopping?: Promise<void>;
  private held?: Promise<void>;
  private cancellation = new AbortController();
  private nodes = 0;
  private jobIds = 0;
  private seeds = 0;

  constructor(
    readonly settings: Settings,
    private readonly seams: Seams,
  ) {
    const { remote, slots, appName, runId, master, storage, env, taskMemoryMb } = settings;
    this.region = remote ? configuredRegion() : undefined;
    // On threads, files stand for what S3 would be asked. Beside Lambda they are free, and no part of the bill.
    const store = (this.store = createStore(this.usage, this.region, remote ? noUsage() : this.usage));
    this.closures = new Closures({
      warn: this.warn,
      envNames: new Set(Object.keys(env)),
      onThreads: !remote,
    });
    this.shipper = new Shipper(settings, store);
    this.observer = observe(this.events, {
      ...settings,
      store,
      driverUsage: this.usage,
      cancel: (reason) => this.cancel(reason),
    });
    this.localExecutor =
      seams.executor ??
      (remote ? undefined : new ThreadExecutor({ threads: slots, tempDir: this.temp.path(), taskMemoryMb }));
    this.unwatch = watchForExit(this);
    const s3Scratch = remote || (storage !== undefined && isS3(storage));
    this.events.emit('applicationStart', {
      applicationId: this.id,
      appName,
      runId,
      master,
      slots,
      s3Scratch,
    });
  }

  readonly warn = (message: string): void => this.events.emit('warning', { message });

  nextNodeId(): number {
    return this.nodes++;
  }

  /** For a sample that was given no seed. A resumed run draws the same ones. */
  nextSeed(): number {
    return parseInt(parcelId(`${this.settings.runId ?? this.id} ${this.seeds++}`).slice(0, 12), 16);
  }

  /** Aborted by the next cancellation, which then also stops an action that is between two jobs. */
  get signal(): AbortSignal {
    return this.cancellation.signal;
  }

  get stages(): Stages {
    return this.started?.services.stages ?? new Stages();
  }

  /** Starts it on first use. If that fails, the next action tries again. */
  engine(): Promise<Engine> {
    if (this.stopping) return this.refuse(stopped());
    return (this.starting ??= this.start().catch((error: unknown) => {
      this.starting = undefined;
      throw error;
    }));
  }

  /** Runs one job on a prepared node, and gives the records of each partition. */
  async runJob(
    node: Node,
    partitions: readonly number[],
    signal: AbortSignal,
    { sideEffects = false, preview = false } = {},
  ): Promise<unknown[][]> {
    const { run, services } = await this.engine();
    const lineage = lineageOf(node);
    const shipment = await this.shipper.shipmentFor(lineage, run.scratch);
    if (signal.aborted) return this.refuse(signal.reason);
    if (run.lease.lost) throw leaseLost();
    this.observer.checkBudget();
    const job = new Job(this.jobIds++, services, shipment, this.settings.speculation && !sideEffects);
    const ended = this.execute(job, lineage, partitions, preview);
    this.jobs.set(
      job,
      ended.catch(() => {}).then(() => this.jobs.delete(job)),
    );
    if (signal.aborted) job.fail(signal.reason);
    const blocks = await ended.catch((error: unknown) => this.refuse(error));
    return blocks.map((block) => concatenate(decodeFrames(block, this.closures.classes, 'a task reply')));
  }

  cancel(reason: Error): void {
    this.cancellations.add(reason);
    this.cancellation.abort(reason);
    if (!this.stopping) this.cancellation = new AbortController();
    for (const job of this.jobs.keys()) job.fail(reason);
  }

  /** Whether this is what an earlier call of `cancel` failed its actions with. */
  cancelledWith(error: unknown): boolean {
    return error instanceof CancelledError && this.cancellations.has(error);
  }

  stop(keepRun = false): Promise<void> {
    if (!this.stopping) {
      this.stopping = Promise.resolve().then(() => this.close(keepRun));
      this.cancel(stopped());
    }
    return this.stopping;
  }

  /** Ctrl-C means "never mind", while SIGTERM means "not here": a resumable run is left for the next driver. */
  interrupt(signal: Signal, held: Promise<void>): Promise<void> {
    this.held = held;
    return this.stop(signal === 'SIGTERM' && this.settings.runId !== undefined);
  }

  abandon(exitCode: number): void {
    if (exitCode === 0 || this.settings.runId === undefined) this.started?.run.removeNow(this.region);
    this.temp.remove();
  }

  /** Fails an action, once any clean-up after a signal has finished. */
  async refuse(error: unknown): Promise<never> {
    await this.held;
    throw error;
  }

  private async start(): Promise<Engine> {
    const { settings, store, region } = this;
    const deployment =
      settings.remote && !settings.storage
        ? await (await import('./cloud/deployment.ts')).findDeployment()
        : undefined;
    const storage = settings.storage ?? deployment?.storage ?? defaultStorage(settings, this.temp.path);
    const run = await Run.open(store, storage, this.id, settings.runId);
    run.lease.onLost = () => this.cancel(leaseLost());
    const executor =
      this.localExecutor ??
      (await import('./executors/lambda.ts')).createLambdaExecutor({
        functionName: settings.functionName ?? deployment?.functionName ?? defaultFunctionName(),
        concurrency: settings.slots,
        scratch: run.scratch,
        store,
        region,
      });
    const clock = this.seams.clock ?? realClock;
    return (this.started = new Engine({ settings, store, run, executor, clock, emit: this.events.emit }));
  }

  private async execute(
    job: Job,
    lineage: Node[],
    partitions: readonly number[],
    preview: boolean,
  ): Promise<Uint8Array[]> {
    const { stages, emit } = job.services;
    const planned = stages.plan(lineage, partitions);
    const result = planned.at(-1) as ResultStage;
    const { name: action, site } = result.node.origin;
    emit('jobStart', { jobId: job.id, action, site, stages: planned.map((stage) => stages.describe(stage)) });
    const end = (status: 'succeeded' | 'failed' | 'cancelled', error?: unknown): void => {
      stages.finished(result);
      for (const message of summarizeNotices(job.notices)) this.warn(message);
      const ending = {
        jobId: job.id,
        status,
        error: error === undefined ? undefined : serializeError(error),
      };
      emit('jobEnd', { ...ending, ...sharedState(lineage, this.closures), driverUsage: { ...this.usage } });
    };
    try {
      // Finished tasks count even if the job fails, since a later job will reuse their output.
      const blocks = await job.run(result).finally(() => {
        // What a preview has cached is not computed again, so then its updates are the only ones.
        if (preview && !lineage.some(({ cache, checkpoint }) => cache ?? checkpoint)) result.updates.clear();
        mergeAccumulators(new Set([...planned, ...job.stagesRun]), this.closures);
      });
      end('succeeded');
      return blocks;
    } catch (error) {
      end(error instanceof CancelledError ? 'cancelled' : 'failed', error);
      await this.observer.flush();
      throw error;
    }
  }

  private async close(keepRun: boolean): Promise<void> {
    await Promise.all(this.jobs.values());
    const engine = await this.starting?.catch(() => undefined);
    try {
      await (engine ? engine.close(keepRun) : this.localExecutor?.close());
    } catch (error) {
      this.warn(`Scratch could not be removed; \`fulgur clean\` will remove it later. ${messageOf(error)}`);
    }
    this.temp.remove();
    this.unwatch();
    this.events.emit('applicationEnd', { driverUsage: { ...this.usage } });
    await this.observer.close();
  }
}

const stopped = (): CancelledError =>
  new CancelledError('The Context was stopped. Make a new one to run more jobs.');

function concatenate(batches: Iterable<unknown[]>): unknown[] {
  const records: unknown[] = [];
  for (const batch of batches) for (const record of batch) records.push(record);
  return records;
}
