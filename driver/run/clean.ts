import { sep } from 'node:path';
import { leaseLocation } from '../../core/scratch.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { abortOpenUploads } from '../files/uploads.ts';
import { readLease } from './lease.ts';

/** A driver that computes for long between jobs renews its lease late, so silence must last before it means death. */
const SILENCE_MS = 15 * 60_000;

/** Only folders with these names are ever removed: the storage prefix may hold the user's own files too. */
const RUN_NAME = /^(app-\d{8}T\d{6}-[\da-f]{8}|run-[\w.%-]+\.fulgur)$/;

export const runFolderName = (applicationId: string, runId: string | undefined): string =>
  runId === undefined ? applicationId : `run-${encodeURIComponent(runId)}.fulgur`;

/** The lease goes first: an invocation that is still running looks for it, and takes back what it wrote. */
export async function removeRun(store: Store, scratch: Location): Promise<void> {
  await store.delete([leaseLocation(scratch)]);
  await abortOpenUploads(store, scratch);
  await store.deleteFolder(scratch);
}

export interface RunReport {
  run: string;
  state: 'removed' | 'live' | 'resumable';
  objects: number;
  bytes: number;
}

/** Removes the scratch of runs whose driver is gone. One with a `runId` stays unless `resumable` or `force` is set. */
export async function cleanDeadRuns(
  store: Store,
  storage: Location,
  { dryRun = false, force = false, resumable = false } = {},
): Promise<RunReport[]> {
  const runs = new Map<string, RunReport>();
  for await (const { location, size } of store.list(storage)) {
    const [run, below] = location.slice(storage.length).replaceAll(sep, '/').replace(/^\//, '').split('/');
    if (below === undefined || !RUN_NAME.test(run)) continue;
    const report = runs.get(run) ?? runs.set(run, { run, state: 'removed', objects: 0, bytes: 0 }).get(run)!;
    report.objects++;
    report.bytes += size;
  }
  for (const report of runs.values()) {
    const scratch = joinLocation(storage, report.run);
    const lease = force ? undefined : await readLease(store, leaseLocation(scratch));
    if (lease && (lease.holder === 'running' || (lease.holder === 'unknown' && lease.ageMs < SILENCE_MS))) {
      report.state = 'live';
    } else if (lease && report.run.startsWith('run-') && !resumable) report.state = 'resumable';
    else if (!dryRun) await removeRun(store, scratch);
  }
  return [...runs.values()].sort((a, b) => a.run.localeCompare(b.run));
}
