import { readdir, readFile, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { ConfigError } from '../../core/errors.ts';
import { createStore } from '../../core/store/create.ts';
import { VERSION } from '../../core/version.ts';
import { prepareJob } from '../closure/prepare-job.ts';
import type { Deployment } from './deployment.ts';
import { encodeJob, hashOf, type JobPackage } from './job-package.ts';
import { jobLocation, layoutOf } from './layout.ts';

/** The driver holds a package in memory, several times over. */
const MOST_INCLUDED_BYTES = 100 * 2 ** 20;

/** `include` names files and folders below `base`, which the job finds at the same relative paths. */
export async function packJob(file: string, include: string[], base: string): Promise<Buffer> {
  const data = await readIncluded(include, base);
  const { entry, files } = await prepareJob(resolve(base, file));
  return encodeJob({ packedBy: VERSION, entry, code: files, data });
}

/** Stores a package under its hash, which it gives. */
export async function uploadJob({ bucket, region }: Deployment, bytes: Buffer): Promise<string> {
  const hash = hashOf(bytes);
  await createStore(undefined, region).put(jobLocation(layoutOf(bucket), hash), bytes);
  return hash;
}

async function readIncluded(include: string[], base: string): Promise<JobPackage['data']> {
  const data: JobPackage['data'] = {};
  let bytes = 0;
  const pending = include.map((path) => resolve(base, path));
  for (const path of pending) {
    const name = relative(base, path);
    if (name.split(sep)[0] === '..' || isAbsolute(name)) {
      throw new ConfigError(
        `Cannot include ${path}: it lies outside ${base}. Copy it there, or keep it in S3.`,
      );
    }
    const info = await stat(path).catch((cause: unknown) => {
      throw new ConfigError(`Cannot include ${path}: there is no such file or folder.`, { cause });
    });
    if (info.isDirectory()) {
      pending.push(...(await readdir(path)).sort().map((child) => join(path, child)));
    } else if ((bytes += info.size) > MOST_INCLUDED_BYTES) {
      throw new ConfigError(`The included files pass 100 MiB at ${path}. Keep data of this size in S3.`);
    } else if (info.isFile()) {
      data[name.split(sep).join('/')] = await readFile(path);
    }
  }
  return data;
}
