import { cp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { randomUUID } from 'node:crypto';
import { LONGEST_INVOCATION_MS } from '../../core/aws/patience.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { type JobPackage, writeFiles } from './job-package.ts';

/** Lambda's disk outlives a crash, so the leftovers of earlier invocations are swept. */
const ROOT = join(tmpdir(), 'fulgur-driver');

/** A job laid out on the driver's disk. */
export class Workspace {
  private readonly folder = join(ROOT, `${Date.now()}-${randomUUID()}`);
  readonly cwd = join(this.folder, 'work');
  readonly tempDir = join(this.folder, 'tmp');
  readonly entry: string;

  constructor(private readonly job: JobPackage) {
    this.entry = join(this.folder, 'job', job.entry);
  }

  /** `library` is a build of Fulgur that needs no other package. */
  async create(library: string): Promise<void> {
    for (const name of await readdir(ROOT).catch(() => [])) {
      // Emulators run invocations side by side on one disk, so a younger folder may be in use.
      if (parseInt(name) < Date.now() - LONGEST_INVOCATION_MS) await remove(join(ROOT, name));
    }
    await writeFiles(join(this.folder, 'job'), this.job.code);
    await writeFiles(this.cwd, this.job.data);
    await writeFiles(this.tempDir, {});
    await cp(library, join(this.folder, 'job', 'node_modules', 'fulgur'), { recursive: true });
  }

  /** Saves what the job wrote to its working directory, which ends with the invocation. Gives the count. */
  async saveNewFiles(store: Store, to: Location): Promise<number> {
    let saved = 0;
    for (const entry of await readdir(this.cwd, { recursive: true, withFileTypes: true })) {
      if (!entry.isFile()) continue;
      const path = join(entry.parentPath, entry.name);
      const name = relative(this.cwd, path);
      const bytes = await readFile(path);
      if (Object.hasOwn(this.job.data, name) && bytes.equals(this.job.data[name])) continue;
      await store.put(joinLocation(to, name), bytes);
      saved++;
    }
    return saved;
  }

  remove(): Promise<void> {
    return remove(this.folder);
  }
}

const remove = (folder: string): Promise<void> => rm(folder, { recursive: true, force: true });
