import { crc32 } from 'node:zlib';
import { isStorageFault, messageOf, OutputError } from '../../core/errors.ts';
import type { PendingPart } from '../../core/files/target.ts';
import { beginMarkedUpload, markerOf } from '../../core/files/upload-markers.ts';
import { joinLocation } from '../../core/store/location.ts';
import { ObjectWriter } from '../../core/store/object-writer.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { liesIn } from './output-folder.ts';
import { mapBounded } from './transfers.ts';
import { abortMarked, listMarkers } from './uploads.ts';

const SUCCESS = '_SUCCESS';

/** Turns the unfinished uploads of one save into its output. Every step can be repeated after a crash. */
export class Commit {
  constructor(
    private readonly store: Store,
    private readonly output: Location,
    private readonly markers: Location,
  ) {}

  /**
   * Gives the parts still to complete, as uploads into the output; undefined when a part is lost,
   * because an earlier driver aborted it. Leaves the output as it is.
   */
  async prepare(parts: PendingPart[]): Promise<PendingPart[] | undefined> {
    const marked = new Set(await listMarkers(this.store, this.markers));
    const prepared = await mapBounded(parts, 8, async (part) => {
      const destination = joinLocation(this.output, part.name);
      const isOpen = marked.has(markerOf(this.markers, part.upload));
      if (!isOpen && (await this.holds(destination, part))) return 'committed';
      if (part.upload.location === destination) return isOpen ? part : 'lost';
      return (await this.complete(part)) ? this.download(part, destination) : 'lost';
    });
    return prepared.includes('lost') ? undefined : prepared.filter((part) => typeof part !== 'string');
  }

  /** While old and new parts lie side by side there is no `_SUCCESS`, so no reader takes them for a whole. */
  async publish(pending: PendingPart[], all: PendingPart[], overwrite: boolean): Promise<void> {
    const { store, output } = this;
    const success = joinLocation(output, SUCCESS);
    if (overwrite) await store.delete([success]);
    try {
      await mapBounded(pending, 16, async (part) => {
        if (!(await this.complete(part))) throw new Error(`the upload of ${part.name} was aborted`);
      });
      if (overwrite) await this.deleteAllBut(all);
      await store.put(success, Buffer.alloc(0));
    } catch (cause) {
      throw new OutputError(
        `${output} is incomplete and has no ${SUCCESS}; save again with { overwrite: true }. ` +
          `Committing it failed: ${messageOf(cause)}`,
        { cause },
      );
    }
    await store.delete([...all, ...pending].map((part) => markerOf(this.markers, part.upload)));
  }

  async abortTheRest(): Promise<void> {
    await abortMarked(this.store, await listMarkers(this.store, this.markers));
  }

  /** An upload that is no longer open may have been completed: by a retried request, or by a killed driver. */
  private async complete(part: PendingPart): Promise<boolean> {
    try {
      await this.store.completeUpload(part.upload, part.tags);
      return true;
    } catch (error) {
      if (!isStorageFault(error, 'missing')) throw error;
      return this.holds(part.upload.location, part);
    }
  }

  /** The size alone would not tell a part from the old one that it is to replace. */
  private async holds(location: Location, part: PendingPart): Promise<boolean> {
    if ((await this.store.head(location))?.size !== part.bytes) return false;
    let checksum = 0;
    for await (const chunk of this.store.stream(location)) checksum = crc32(chunk, checksum);
    return checksum === part.checksum;
  }

  private async download(part: PendingPart, destination: Location): Promise<PendingPart> {
    const upload = await beginMarkedUpload(this.store, this.markers, destination);
    const writer = new ObjectWriter(this.store, destination, upload);
    let checksum = 0;
    for await (const chunk of this.store.stream(part.upload.location)) {
      checksum = crc32(chunk, checksum);
      await writer.write(chunk);
    }
    if (checksum !== part.checksum) {
      throw new OutputError(`${part.name} was damaged on its way to ${this.output}. Run the job again.`);
    }
    return { ...part, upload, tags: await writer.leaveOpen() };
  }

  private async deleteAllBut(parts: PendingPart[]): Promise<void> {
    const kept = new Set(parts.map(({ name }) => joinLocation(this.output, name)));
    const stale: Location[] = [];
    for await (const { location } of this.store.list(this.output)) {
      if (!kept.has(location) && liesIn(this.output, location)) stale.push(location);
    }
    await this.store.delete(stale);
  }
}
