import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { leaseLocation } from '../../core/scratch.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type { Settings } from '../options.ts';
import { removeRun, runFolderName } from './clean.ts';
import { Journal } from './journal.ts';
import { Lease } from './lease.ts';

const LONGEST_SWEEP_MS = 30_000;

/** Where scratch goes on threads when no `storage` is given. A resumable run must outlive the temporary folder. */
export const defaultStorage = ({ runId }: Settings, tempDir: () => string): Location =>
  runId === undefined ? tempDir() : resolve('.fulgur', 'scratch');

/** An application's own folder in storage, with the lease that shows it to be alive. */
export class Run {
  private constructor(
    private readonly store: Store,
    readonly scratch: Location,
    readonly lease: Lease,
    readonly journal?: Journal,
  ) {}

  static async open(store: Store, storage: Location, applicationId: string, runId?: string): Promise<Run> {
    const scratch = joinLocation(storage, runFolderName(applicationId, runId));
    if (runId === undefined)
      return new Run(store, scratch, await Lease.announce(store, leaseLocation(scratch)));
    const lease = await Lease.acquire(store, leaseLocation(scratch));
    try {
      return new Run(store, scratch, lease, await Journal.open(store, scratch));
    } catch (error) {
      await lease.release().catch(() => {});
      throw error;
    }
  }

  /** Unless another driver has taken the run over. */
  async remove(): Promise<void> {
    await this.lease.end();
    if (!this.lease.lost) await removeRun(this.store, this.scratch);
  }

  /** The same from an exiting process, by way of another. What this misses, `fulgur clean` finds. */
  removeNow(region: string | undefined): void {
    if (this.lease.lost) return;
    try {
      const sweep = createRequire(import.meta.url).resolve('#dist/sweep.js');
      const args = [sweep, this.scratch, ...(region ? [region] : [])];
      spawnSync(process.execPath, args, { stdio: 'ignore', timeout: LONGEST_SWEEP_MS });
    } catch {
      // A bundled driver has no such program.
    }
  }
}
