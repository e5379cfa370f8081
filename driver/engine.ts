import { CancelledError } from '../core/errors.ts';
import type { ParcelId } from '../core/parcel.ts';
import { joinLocation } from '../core/store/location.ts';
import type { Location, Store } from '../core/store/store.ts';
import type { MapOutput } from '../core/task.ts';
import { Checkpoints } from './checkpoint/checkpoints.ts';
import type { Emit } from './events.ts';
import type { Executor } from './executors/executor.ts';
import type { Settings } from './options.ts';
import { Courier } from './run/courier.ts';
import type { Run } from './run/run.ts';
import type { Clock } from './scheduler/clock.ts';
import type { Services } from './scheduler/job.ts';
import { Slots } from './scheduler/slots.ts';
import { Stages } from './scheduler/stages.ts';

/** How long `close` waits for invocations that cannot be cancelled. Any that outlast it clean up after themselves. */
const DRAIN_MS = 3000;

export interface EngineParts {
  settings: Settings;
  store: Store;
  run: Run;
  executor: Executor;
  clock: Clock;
  emit: Emit;
}

/** The parts of an application that exist only once it has storage and an executor. */
export class Engine {
  readonly run: Run;
  readonly services: Services;
  readonly checkpoints: Checkpoints;
  private readonly tidying = new Set<Promise<unknown>>();
  private closed = false;
  /** Deletes a shuffle once the program can no longer reach its RDD, so that a long loop does not fill the disk. */
  private readonly unreachable = new FinalizationRegistry<Map<number, MapOutput>>((outputs) =>
    this.discard(
      [...outputs.values()].flatMap(({ data }) => (data.kind === 'stored' ? [data.location] : [])),
    ),
  );

  constructor(private readonly parts: EngineParts) {
    const { settings, store, run, executor, clock, emit } = parts;
    this.run = run;
    this.checkpoints = new Checkpoints(store, run, settings.remote);
    this.services = {
      stages: new Stages((stage) => this.unreachable.register(stage, stage.outputs)),
      slots: new Slots(executor.slots, clock),
      courier: new Courier(executor, store, run.scratch, run.journal),
      clock,
      emit,
      folderOf: (node, purpose) =>
        purpose === 'cache'
          ? joinLocation(run.scratch, 'cache', `rdd-${node.id}`)
          : this.checkpoints.writeFolder(node),
      maxAttempts: settings.maxAttempts,
      isWarm: executor.isWarm,
    };
  }

  /** Deletes objects that no job will read again. */
  discard(locations: Location[]): void {
    if (locations.length > 0) this.tidy(() => this.parts.store.delete(locations));
  }

  discardParcels(ids: readonly ParcelId[]): void {
    this.tidy(() => this.services.courier.discard(ids));
  }

  /** With `keepRun`, scratch is left for another driver to resume. */
  async close(keepRun: boolean): Promise<void> {
    this.closed = true;
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([
      this.services.slots.idle(),
      new Promise((resolve) => (timer = setTimeout(resolve, DRAIN_MS))),
    ]);
    clearTimeout(timer);
    await Promise.all([this.parts.executor.close(), ...this.tidying]);
    if (keepRun) return this.run.lease.release();
    await Promise.all([this.checkpoints.removeUnfinished(), this.run.remove()]);
  }

  /** A resumable run keeps everything, since its journal may name it. A failure only leaves more for `close`. */
  private tidy(remove: () => Promise<void>): void {
    if (this.closed || this.run.journal) return;
    const done: Promise<unknown> = remove()
      .catch(() => {})
      .then(() => this.tidying.delete(done));
    this.tidying.add(done);
  }
}

export const leaseLost = (): CancelledError =>
  new CancelledError(
    'Another driver has taken over this runId, after this one was silent for over 30 seconds. Let that one finish.',
  );
