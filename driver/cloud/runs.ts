import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigError, messageOf } from '../../core/errors.ts';
import { createStore } from '../../core/store/create.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type { Deployment } from './deployment.ts';
import { resumeRun } from './invoke-driver.ts';
import { type JobSpec, RUN_ID_RULE } from './job-spec.ts';
import { type Layout, layoutOf } from './layout.ts';
import { driverFunctionName } from './names.ts';
import { readLog } from './run-log.ts';
import { isUnderWay, newRecord, type RunRecord, RunRecords, silenceOf } from './run-record.ts';

const POLL_MS = 1000;
const SLOW_START_MS = 60_000;

/** A deployment's cloud runs, as seen from outside. */
export class Runs {
  readonly store: Store;
  readonly layout: Layout;
  private readonly records: RunRecords;

  constructor(private readonly deployment: Deployment) {
    this.store = createStore(undefined, deployment.region);
    this.layout = layoutOf(deployment.bucket);
    this.records = new RunRecords(this.store, this.layout.runs);
  }

  /** A run that is under way or has succeeded is left as it is; any other begins again, from its journal. */
  async submit(runId: string, job: JobSpec, time?: Date): Promise<{ run: RunRecord; started: boolean }> {
    let fresh: RunRecord | undefined;
    const run = (await this.records.change(runId, (current) => {
      if (current && (isUnderWay(current) || current.state === 'succeeded')) return undefined;
      // The journal's tasks were computed for the earlier time.
      return (fresh = newRecord(runId, job, time ?? new Date(current?.scheduledTime ?? Date.now())));
    }))!;
    const started = run.createdAt === fresh?.createdAt;
    // Also when it was queued already, since Lambda may drop an event.
    if (run.state === 'queued') {
      const { stage, region } = this.deployment;
      await resumeRun(driverFunctionName(stage), region, runId).catch(async (error: unknown) => {
        if (started) await this.end(runId, { state: 'failed', error: messageOf(error) }, ['queued']);
        throw error;
      });
    }
    return { run, started };
  }

  /** The driver stops the job at its next heartbeat. */
  async cancel(runId: string): Promise<RunRecord> {
    return (await this.end(runId, { state: 'cancelled' }, ['queued', 'running']))!;
  }

  async list(limit: number, accepts: (run: RunRecord) => boolean = () => true): Promise<RunRecord[]> {
    const found: RunRecord[] = [];
    for await (const run of this.records.recent()) {
      if (accepts(run) && found.push(run) === limit) break;
    }
    return found;
  }

  /** Takes a run id, or a job's name for its latest run, or nothing for the latest of all. */
  async find(name?: string): Promise<RunRecord> {
    const exact = RUN_ID_RULE.accepts(name) ? await this.records.read(name!) : undefined;
    const run = exact ?? (await this.list(1, ({ job }) => name === undefined || job.name === name))[0];
    if (run) return run;
    const what = name === undefined ? 'no run yet' : `no run or job named ${JSON.stringify(name)}`;
    throw new ConfigError(
      `Stage "${this.deployment.stage}" has ${what}. \`fulgur status\` lists runs, and \`fulgur submit\` starts one.`,
    );
  }

  /** Gives the run's log to `onLog`; with `wait`, until the run ends. Gives the record as it then is. */
  async watch(runId: string, wait: boolean, onLog?: (chunk: Buffer) => void): Promise<RunRecord> {
    const seen = new Set<Location>();
    let warned = false;
    for (;;) {
      // The record first: a log is complete by the time its run is seen to have ended.
      const run = await this.find(runId);
      if (onLog) {
        for await (const chunk of readLog(this.store, joinLocation(this.layout.logs, runId), seen))
          onLog(chunk);
      }
      if (!wait || !isUnderWay(run)) return run;
      if (!warned && run.state === 'queued' && silenceOf(run) > SLOW_START_MS) {
        warned = true;
        console.error(
          'Still queued: Lambda is throttling the driver, or cannot start it. `fulgur doctor` tells which.',
        );
      }
      await sleep(POLL_MS);
    }
  }

  private end(runId: string, ending: Partial<RunRecord>, from: RunRecord['state'][]) {
    return this.records.change(runId, (run) =>
      run && from.includes(run.state) ? { ...run, ...ending } : undefined,
    );
  }
}
