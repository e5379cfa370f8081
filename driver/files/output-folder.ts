import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, sep } from 'node:path';
import { OutputError } from '../../core/errors.ts';
import { isS3, splitS3 } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';

export async function refuseFile(store: Store, output: Location): Promise<void> {
  if (isS3(output) && splitS3(output).key === '') return;
  const file = await store.head(output);
  if (file && !(isS3(output) && file.size === 0)) {
    throw new OutputError(
      `Output ${output} already exists, as a file. A save writes a folder of parts: ` +
        'choose another path, or delete the file.',
    );
  }
}

export async function refuseExisting(store: Store, output: Location): Promise<void> {
  for await (const { location } of store.list(output)) {
    if (location.endsWith('/')) continue;
    throw new OutputError(
      `Output ${output} already exists. Choose another path, or pass { overwrite: true } to replace it.`,
    );
  }
}

/** An overwrite empties the folder, so the folder must not hold anything that is plainly still wanted. */
export function refuseHarmfulOverwrite(output: Location, inputs: Location[], scratch: Location): void {
  const folder = realLocation(output);
  const holds = (location: Location) =>
    isWithin(location, output) || isWithin(realLocation(location), folder);
  const refuse = (reason: string) => {
    throw new OutputError(`Cannot overwrite ${output}: ${reason}. Save to another path.`);
  };
  const input = inputs.find(holds);
  if (input) refuse(`it holds ${input}, which this job reads as its input`);
  if (isS3(output) && splitS3(output).key === '') refuse('that would empty the whole bucket');
  if (holds(process.cwd())) refuse('it holds the working directory');
  if (holds(homedir())) refuse('it holds the home directory');
  if (holds(scratch)) refuse("it holds this run's scratch storage");
}

/** False for a local file that the folder only reaches through a link to a folder elsewhere. */
export const liesIn = (folder: Location, file: Location): boolean =>
  isS3(folder) || isWithin(realLocation(dirname(file)), realLocation(folder));

function isWithin(location: Location, folder: Location): boolean {
  const separator = isS3(folder) ? '/' : sep;
  return (location + separator).startsWith(folder.endsWith(separator) ? folder : folder + separator);
}

function realLocation(location: Location): Location {
  if (isS3(location) || dirname(location) === location) return location;
  return existsSync(location)
    ? realpathSync.native(location)
    : join(realLocation(dirname(location)), basename(location));
}
