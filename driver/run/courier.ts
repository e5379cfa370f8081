import { splitFrames } from '../../core/codec/frames.ts';
import { isStorageFault } from '../../core/errors.ts';
import type { Parcel, ParcelId } from '../../core/parcel.ts';
import { parcelLocation } from '../../core/scratch.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type { Block, TaskRequest, TaskResult, TaskSettings } from '../../core/task.ts';
import type { Executor, Outcome } from '../executors/executor.ts';
import type { TaskPlan } from '../scheduler/task-plan.ts';
import type { Journal } from './journal.ts';

/** What goes with every task of a job. */
export interface Shipment {
  settings: TaskSettings;
  /** Those that `settings` names. */
  parcels: Parcel[];
}

/** A larger parcel is stored once, and not sent again with every task. */
const INLINE_PARCEL_BYTES = 2 ** 15;

/** Takes a planned task to the executor and brings its result back, with whatever must go through scratch. */
export class Courier {
  private readonly uploads = new Map<Location, Promise<unknown>>();

  constructor(
    private readonly executor: Executor,
    private readonly store: Store,
    private readonly scratch: Location,
    private readonly journal?: Journal,
  ) {}

  /** `admit` is told the size of a result before that is fetched, and throws if there is no room for it. */
  async send(
    plan: TaskPlan,
    shipment: Shipment,
    attempt: number,
    signal: AbortSignal,
    admit: (memoryBytes: number) => void,
  ): Promise<Outcome> {
    const { stage, partition, steps, output, affinity } = plan;
    const work = { steps, output, settings: shipment.settings };
    const journal = this.journal?.entryFor([stage.id, partition, plan.generation, work]);
    const replayed = journal && (await this.journal?.replay(journal));
    let outcome: Outcome;
    if (replayed) outcome = { kind: 'reply', reply: replayed, replayed: true };
    else {
      const parcels = await this.pack([...plan.parcels, ...shipment.parcels]);
      const request: TaskRequest = {
        stageId: stage.id,
        partition,
        attempt,
        work,
        parcels,
        journal,
        affinity,
      };
      outcome = await this.executor.run(request, signal);
    }
    if (outcome.kind === 'reply' && !signal.aborted)
      outcome.reply.result = await this.fetch(outcome.reply.result, admit);
    return outcome;
  }

  /** Parcels that lay at these locations are stored again when next needed. */
  forget(lost: Iterable<Location>): void {
    for (const location of lost) this.uploads.delete(location);
  }

  isResult(location: Location): boolean {
    return location.startsWith(joinLocation(this.scratch, 'results'));
  }

  async discard(ids: readonly ParcelId[]): Promise<void> {
    const stored = ids
      .map((id) => parcelLocation(this.scratch, id))
      .filter((location) => this.uploads.has(location));
    this.forget(stored);
    await this.store.delete(stored);
  }

  /** Stores the large parcels, and gives the small ones. */
  private async pack(parcels: Parcel[]): Promise<Parcel[]> {
    const small: Parcel[] = [];
    const uploads: Promise<unknown>[] = [];
    for (const parcel of new Map(parcels.map((parcel) => [parcel.id, parcel])).values()) {
      // A copy, since a view would take its whole buffer along to a thread.
      if (parcel.bytes.length <= INLINE_PARCEL_BYTES)
        small.push({ id: parcel.id, bytes: new Uint8Array(parcel.bytes) });
      else uploads.push(this.upload(parcel));
    }
    await Promise.all(uploads);
    return small;
  }

  private upload({ id, bytes }: Parcel): Promise<unknown> {
    const location = parcelLocation(this.scratch, id);
    let upload = this.uploads.get(location);
    if (!upload) {
      this.uploads.set(location, (upload = this.store.put(location, bytes)));
      upload.catch(() => this.uploads.delete(location));
    }
    return upload;
  }

  private async fetch(result: TaskResult, admit: (memoryBytes: number) => void): Promise<TaskResult> {
    if (result.kind !== 'done' || result.value.kind !== 'records') return result;
    const { value, accumulators } = result;
    admit(value.memoryBytes);
    if (value.block.kind === 'inline') return result;
    const { location, end } = value.block;
    try {
      const bytes = await this.store.get(location);
      const checked = [...splitFrames(bytes, location)].reduce((size, frame) => size + frame.length, 0);
      if (checked !== (accumulators?.kind === 'stored' ? accumulators.end : end))
        return { kind: 'lost', locations: [location] };
      const inline = (from: number, to?: number): Block => ({
        kind: 'inline',
        bytes: bytes.subarray(from, to),
      });
      if (!this.journal) await this.store.delete([location]);
      return {
        ...result,
        value: { ...value, block: inline(0, end) },
        accumulators: accumulators && inline(end),
      };
    } catch (error) {
      if (isStorageFault(error, 'missing', 'corrupt', 'unavailable'))
        return { kind: 'lost', locations: [location] };
      throw error;
    }
  }
}
