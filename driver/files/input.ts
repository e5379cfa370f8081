import { createHash } from 'node:crypto';
import { UsageError } from '../../core/errors.ts';
import type { FilePartition, FileSplit, InputFormat, QuoteProbe } from '../../core/files/partition.ts';
import { isS3, joinLocation } from '../../core/store/location.ts';
import { ObjectWriter } from '../../core/store/object-writer.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { findFiles, parsePath, type PathPattern } from './find.ts';
import { inputFormat, type SourceKind } from './input-format.ts';
import { cutFiles, isLineBased } from './splits.ts';
import { mapBounded } from './transfers.ts';

export type { SourceKind };

export interface InputRequest {
  format: InputFormat;
  paths: PathPattern[];
  minPartitions?: number;
}

export interface InputEnv {
  store: Store;
  slots: number;
  defaultParallelism: number;
  /** Tasks cannot see local paths. */
  remote: boolean;
  uploadFolder: () => Promise<Location>;
  /** Upload nothing and run no job. The partitions can then be counted, but not read. */
  dryRun?: boolean;
  /** Runs a job that collects the records of these partitions. */
  run(partitions: FilePartition[]): Promise<unknown[][]>;
  warn(message: string): void;
}

export interface InputPlan {
  partitions: FilePartition[];
  bytes: number;
  /** Where the user keeps the files, not where they were uploaded to. */
  files: Location[];
}

/** Checks paths and options and resolves relative paths, without touching storage. */
export function describeInput(
  kind: SourceKind,
  paths: string | readonly string[],
  options?: number | object,
): InputRequest {
  const list = Array.isArray(paths) ? (paths as string[]) : [paths as string];
  if (list.length === 0) throw new UsageError('The list of input paths is empty. Give at least one path.');
  return { ...inputFormat(kind, options), paths: list.map(parsePath) };
}

export async function planInput(request: InputRequest, env: InputEnv): Promise<InputPlan> {
  const { format, minPartitions } = request;
  const found = await mapBounded(request.paths, 16, async (path) => {
    const objects = await findFiles(env.store, path);
    if (objects.length === 0) {
      env.warn(`${path.literal} holds no files to read. Names that start with _ or . are skipped.`);
    }
    return objects;
  });
  const objects = found.flat();

  // An empty file has no lines, but it is a record of wholeTextFiles and a damaged file of a binary format.
  let files: FileSplit[] = objects
    .filter(({ size }) => size > 0 || !isLineBased(format))
    .map(({ location, version, size }) => ({ location, version, size, start: 0, end: size }));
  if (env.remote && !env.dryRun) files = await uploadLocal(files, env);

  const cuts = cutFiles(files, format, { minPartitions, slots: env.slots, remote: env.remote });
  const partitions = cuts.map((splits) => ({ format, splits }));
  if (format.kind === 'csv' && format.multiline !== false && format.quote !== '' && !env.dryRun) {
    await markQuotedStarts(cuts.flat(), { ...format, kind: 'csvProbe' }, env);
  }
  return {
    partitions,
    bytes: objects.reduce((sum, { size }) => sum + size, 0),
    files: objects.map(({ location }) => location),
  };
}

async function uploadLocal(files: FileSplit[], env: InputEnv): Promise<FileSplit[]> {
  const local = new Map(files.filter(({ location }) => !isS3(location)).map((file) => [file.location, file]));
  if (local.size === 0) return files;
  const { store } = env;
  const folder = await env.uploadFolder();
  const copies = await mapBounded([...local.values()], 8, async (file) => {
    const { location: original, size, version } = file;
    const name = createHash('sha256').update(`${original}\0${size}\0${version}`).digest('hex').slice(0, 32);
    const location = joinLocation(folder, name);
    let copy = await store.head(location);
    if (!copy) {
      const writer = new ObjectWriter(store, location);
      try {
        for await (const chunk of store.stream(original, { version })) await writer.write(chunk);
        await writer.close();
      } catch (error) {
        await writer.abort();
        throw error;
      }
      copy = await store.head(location);
    }
    return [original, { ...file, location, original, version: copy!.version }] as const;
  });
  const uploaded = new Map(copies);
  return files.map((file) => uploaded.get(file.location) ?? file);
}

/**
 * Nothing near a cut tells whether it falls inside a quoted cell. So tasks scan each split under both
 * assumptions, in parallel, and the answers are chained from the start of the file.
 */
async function markQuotedStarts(splits: FileSplit[], format: InputFormat, env: InputEnv): Promise<void> {
  const isCut = (split: FileSplit) => split.end < split.size;
  const probes = splits.filter(isCut).map((split) => ({ format, splits: [{ ...split }] }));
  if (probes.length === 0) return;
  const answers = (await env.run(probes)).flat() as QuoteProbe[];
  let next = 0;
  splits.forEach((split, i) => {
    if (isCut(split) && answers[next++][split.inQuotes ? 1 : 0]) splits[i + 1].inQuotes = true;
  });
}
