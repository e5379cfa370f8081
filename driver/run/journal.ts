import { encodeValue } from '../../core/codec/value.ts';
import { readEntry } from '../../core/journal.ts';
import { parcelId } from '../../core/parcel.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type { TaskReply } from '../../core/task.ts';

/**
 * The finished tasks of a run with a `runId`. A task records its own reply, so none is lost with the driver.
 * An entry is named by the hash of the task's work: its code, captured values, input versions and the very
 * objects that it reads. Whatever has changed since, directly or upstream, therefore finds no entry.
 */
export class Journal {
  private readonly saves = new Map<Location, number>();

  private constructor(
    private readonly store: Store,
    private readonly folder: Location,
    private readonly found: ReadonlySet<Location>,
  ) {}

  static async open(store: Store, scratch: Location): Promise<Journal> {
    const folder = joinLocation(scratch, 'journal');
    const found = new Set<Location>();
    for await (const { location } of store.list(folder)) found.add(location);
    return new Journal(store, folder, found);
  }

  entryFor(identity: unknown): Location {
    return joinLocation(this.folder, parcelId(encodeValue(identity)).slice(0, 40));
  }

  async replay(entry: Location): Promise<TaskReply | undefined> {
    return this.found.has(entry) ? readEntry(this.store, entry) : undefined;
  }

  /** Notes that a save has found its output free, so that a resumed run does not refuse its own files. */
  claim(output: Location): { resumed: boolean; record(): Promise<void> } {
    const earlier = this.saves.get(output) ?? 0;
    this.saves.set(output, earlier + 1);
    const entry = this.entryFor(['save', output, earlier]);
    return {
      resumed: this.found.has(entry),
      record: async () => void (await this.store.put(entry, new Uint8Array())),
    };
  }
}
