import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { getHeapStatistics } from 'node:v8';
import { InputError, isStorageFault, messageOf, UsageError } from '../core/errors.ts';
import { type Parcel, parcelOf } from '../core/parcel.ts';
import { isS3, toLocation } from '../core/store/location.ts';
import type { Location, Store } from '../core/store/store.ts';
import type { Captured } from './closure/closures.ts';
import { capturedBy, classSources } from './graph/lineage.ts';
import type { Node } from './graph/node.ts';
import type { Settings } from './options.ts';
import type { Shipment } from './run/courier.ts';

interface AddedFile {
  location: Location;
  executable: boolean;
  /** An object in S3 is read before the next job. */
  parcel?: Parcel;
}

/** Gathers what every task of a job must have beside its own functions: packages, classes and added files. */
export class Shipper {
  readonly registered: Captured[] = [];
  private readonly files = new Map<string, AddedFile>();

  constructor(
    private readonly settings: Settings,
    private readonly store: Store,
  ) {}

  addFile(path: string): void {
    const location = toLocation(path);
    const name = basename(location);
    const other = this.files.get(name)?.location ?? location;
    if (other !== location) {
      throw new UsageError(
        `addFile was given both ${other} and ${location}, and tasks find files by name. Rename one.`,
      );
    }
    if (isS3(location)) return void this.files.set(name, { location, executable: true });
    try {
      const executable = (statSync(location).mode & 0o111) !== 0;
      this.files.set(name, { location, executable, parcel: parcelOf(readFileSync(location)) });
    } catch (cause) {
      throw unreadable(location, cause);
    }
  }

  async shipmentFor(lineage: Node[], scratch: Location): Promise<Shipment> {
    const captured = [...this.registered, ...capturedBy(lineage)];
    const imports = captured.flatMap(({ packages }) => packages);
    const bundle =
      imports.length > 0 ? await (await import('./closure/bundle.ts')).bundlePackages(imports) : undefined;
    const withClasses = classSources(captured);
    const files = await Promise.all(
      [...this.files].map(async ([name, file]) => ({
        ...file,
        name,
        parcel: (file.parcel ??= await this.fetch(file.location)),
      })),
    );
    const { taskMemoryMb, maxResultMb, env } = this.settings;
    return {
      settings: {
        scratch,
        memoryMb: taskMemoryMb,
        // A result that the heap cannot hold would end the process, with no error to catch.
        maxResultBytes: Math.min(maxResultMb * 2 ** 20, getHeapStatistics().heap_size_limit / 2),
        env,
        files: files.map(({ name, parcel, executable }) => ({ name, parcel: parcel.id, executable })),
        bundle: bundle?.id,
        classes: Object.fromEntries(withClasses.flatMap(({ classes }) => Object.entries(classes))),
      },
      parcels: [
        ...withClasses.flatMap(({ parcels }) => parcels),
        ...files.map(({ parcel }) => parcel),
        ...(bundle ? [bundle] : []),
      ],
    };
  }

  private async fetch(location: Location): Promise<Parcel> {
    try {
      return parcelOf(await this.store.get(location));
    } catch (error) {
      throw isStorageFault(error, 'missing') ? unreadable(location, error) : error;
    }
  }
}

const unreadable = (location: Location, cause: unknown): InputError =>
  new InputError(`addFile cannot read ${location} (${messageOf(cause)}). Give the path of one file.`, {
    cause,
  });
