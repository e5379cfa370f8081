import { existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type ParcelId, parcelId } from '../../core/parcel.ts';
import type { TaskSettings } from '../../core/task.ts';

/** Writes the files sent with `addFile` into one folder, once for each warm worker, and gives the folder. */
export async function placeFiles(
  files: TaskSettings['files'],
  tempDir: string,
  fetch: (id: ParcelId) => Promise<Uint8Array>,
): Promise<string> {
  const root = join(tempDir, 'files');
  const folder = join(root, parcelId(JSON.stringify(files)).slice(0, 16));
  if (existsSync(folder)) return folder;
  await rm(root, { recursive: true, force: true });
  const unfinished = join(root, 'unfinished');
  await mkdir(unfinished, { recursive: true });
  for (const { name, parcel, executable } of files) {
    await writeFile(join(unfinished, name), await fetch(parcel), { mode: executable ? 0o755 : 0o644 });
  }
  await rename(unfinished, folder);
  return folder;
}
