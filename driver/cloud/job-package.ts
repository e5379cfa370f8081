import { createHash } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { ConfigError, StorageError } from '../../core/errors.ts';
import type { Location } from '../../core/store/store.ts';

const VERSION = 1;

type Files = Record<string, Uint8Array>;

/** A job, ready to run with plain `node`. Paths are relative, with forward slashes. */
export interface JobPackage {
  /** The version of Fulgur that packed it. It runs on the one that is deployed. */
  packedBy: string;
  entry: string;
  code: Files;
  /** What the job finds in its working directory. */
  data: Files;
}

export const hashOf = (bytes: Uint8Array | string): string =>
  createHash('sha256').update(bytes).digest('hex');

/** Where `fulgur deploy` puts the job of a schedule in serverless.yml, relative to the driver's handler. */
export const declaredJobPath = (file: string): string => join('jobs', `${hashOf(file)}.json.gz`);

export function encodeJob({ code, data, ...rest }: JobPackage): Buffer {
  const toText = (files: Files) => mapFiles(files, (bytes) => Buffer.from(bytes).toString('base64'));
  return gzipSync(JSON.stringify({ version: VERSION, ...rest, code: toText(code), data: toText(data) }));
}

export function decodeJob(bytes: Uint8Array): JobPackage {
  type Stored = { version: number; packedBy: string; entry: string } & Record<
    'code' | 'data',
    Record<string, string>
  >;
  const { version, code, data, ...rest } = JSON.parse(gunzipSync(bytes).toString()) as Stored;
  if (version !== VERSION) {
    throw new ConfigError(
      `The job was packed in format ${version}, and this deployment reads ${VERSION}. Run \`fulgur deploy\`.`,
    );
  }
  const toBytes = (files: Record<string, string>) => mapFiles(files, (text) => Buffer.from(text, 'base64'));
  return { ...rest, code: toBytes(code), data: toBytes(data) };
}

export function checkHash(bytes: Uint8Array, hash: string, location: Location): void {
  if (hashOf(bytes) === hash) return;
  throw new StorageError(
    `The job at ${location} does not match its hash, so it was not run. Submit or schedule it again.`,
    { fault: 'corrupt', location },
  );
}

export async function writeFiles(folder: string, files: Files): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [name, bytes] of Object.entries(files)) {
    const path = join(folder, name);
    if (!path.startsWith(folder + sep))
      throw new ConfigError(`The job's file ${name} lies outside its folder.`);
    await mkdir(dirname(path), { recursive: true });
    // Packages keep no modes, and a script for `pipe` must be executable.
    await writeFile(path, bytes, { mode: 0o755 });
  }
}

function mapFiles<A, B>(files: Record<string, A>, convert: (contents: A) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(files).map(([name, contents]) => [name, convert(contents)]));
}
