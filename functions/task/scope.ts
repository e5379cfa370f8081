import { randomBytes } from 'node:crypto';
import { type ClassTable, matchingNames, NO_CLASSES } from '../../core/codec/classes.ts';
import { encodeFrame } from '../../core/codec/frames.ts';
import { isStorageFault } from '../../core/errors.ts';
import { type ParcelId, parcelId } from '../../core/parcel.ts';
import type { Step } from '../../core/plan.ts';
import { parcelLocation } from '../../core/scratch.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type {
  KeptPartition,
  Notice,
  TaskHost,
  TaskMetrics,
  TaskRequest,
  TaskSettings,
} from '../../core/task.ts';
import { Reviver } from '../closure/reviver.ts';
import type { FormatEnv } from '../formats/env.ts';
import { MemoryBudget } from '../memory/budget.ts';
import { Disk } from '../memory/disk.ts';
import { placeFiles } from './added-files.ts';
import { LostInput } from './lost-input.ts';

/** The rest of a worker's memory is for cached partitions, broadcasts and Node itself. */
const TASK_SHARE = 0.4;

/** What the operators of one attempt share. */
export class TaskScope {
  readonly settings: TaskSettings;
  readonly memory: MemoryBudget;
  readonly disk: Disk;
  readonly kept: KeptPartition[] = [];
  readonly notices: Notice[] = [];
  classes: ClassTable = NO_CLASSES;
  /** For records that another program may have written. */
  storedClasses: ClassTable = NO_CLASSES;
  filesFolder?: string;
  private readonly inline: Map<ParcelId, Uint8Array>;
  private readonly id = Symbol('task');
  private reviver?: Reviver;
  /** Has accumulators of its own, whose updates are dropped. */
  private uncounted?: Promise<Reviver>;

  constructor(
    private readonly request: TaskRequest,
    readonly host: TaskHost,
    readonly store: Store,
    readonly metrics: TaskMetrics,
  ) {
    this.settings = request.work.settings;
    this.memory = new MemoryBudget(this.settings.memoryMb ?? Math.floor(host.memoryMb * TASK_SHARE));
    this.disk = new Disk(host.tempDir, metrics);
    this.inline = new Map(request.parcels.map(({ id, bytes }) => [id, bytes]));
  }

  /** Loads the job's packages, classes and files. */
  async load(): Promise<void> {
    const { files, classes } = this.settings;
    if (files.length > 0)
      this.filesFolder = await placeFiles(files, this.host.tempDir, (id) => this.parcel(id));
    this.reviver = await this.openReviver();
    this.classes = this.reviver.classes;
    this.storedClasses = matchingNames(this.classes, Object.keys(classes));
  }

  async parcel(id: ParcelId): Promise<Uint8Array> {
    const location = parcelLocation(this.settings.scratch, id);
    try {
      const bytes = this.inline.get(id) ?? (await this.store.get(location));
      if (parcelId(bytes) === id) return bytes;
    } catch (error) {
      if (!isStorageFault(error, 'missing', 'corrupt')) throw error;
    }
    throw new LostInput([location]);
  }

  async revive<T>(id: ParcelId, step: Step): Promise<T> {
    const reviver = step.counted ? await (this.uncounted ??= this.openReviver()) : this.reviver!;
    return (await reviver.revive(id)) as T;
  }

  accumulatorUpdates(): { kind: 'inline'; bytes: Buffer } | undefined {
    const updates = this.reviver!.accumulatorUpdates();
    return updates.length > 0 ? { kind: 'inline', bytes: encodeFrame(updates, this.classes) } : undefined;
  }

  newObject(kind: 'shuffle' | 'results'): Location {
    const { stageId, partition } = this.request;
    return this.newObjectIn(joinLocation(this.settings.scratch, kind), `${stageId}-${partition}`);
  }

  /** A name that no other run of this task can choose, even of the very same request. */
  newObjectIn(folder: Location, name: string): Location {
    return joinLocation(folder, `${name}-${randomBytes(6).toString('hex')}`);
  }

  formatEnv(): FormatEnv {
    const { store, metrics, storedClasses: classes } = this;
    return {
      store,
      metrics,
      classes,
      scratch: this.settings.scratch,
      notice: (notice) => this.notices.push(notice),
    };
  }

  private openReviver(): Promise<Reviver> {
    const { bundle, classes } = this.settings;
    return Reviver.open({
      parcel: (id) => this.parcel(id),
      bundle,
      classes,
      tempDir: this.host.tempDir,
      task: this.id,
    });
  }
}
