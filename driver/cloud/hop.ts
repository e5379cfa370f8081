import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isStorageFault, messageOf } from '../../core/errors.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Store } from '../../core/store/store.ts';
import { describeExit, type JobProcess } from './job-process.ts';
import type { Layout } from './layout.ts';
import { RunLog } from './run-log.ts';
import { HEARTBEAT_MS, type RunRecord, RunRecords, SILENT_MS, silenceOf } from './run-record.ts';

/** What an invocation has of the place where it runs. */
export interface DriverHost {
  store: Store;
  layout: Layout;
  remainingMs: () => number;
  /** Lays the run's job out and starts it. */
  start: (run: RunRecord, onOutput: (chunk: Buffer) => void) => Promise<StartedJob>;
  /** Asks for a new invocation of the driver. */
  resume: (runId: string) => Promise<void>;
}

export interface StartedJob extends JobProcess {
  saveNewFiles: (to: string) => Promise<number>;
}

/** `passed-over`: the run has ended, or another invocation holds it. */
export type HopOutcome = 'succeeded' | 'handed-over' | 'passed-over';

type Ending = Pick<RunRecord, 'state' | 'error' | 'files'>;

/** The time kept for a hand-over: half of it for the job to stop, half to record that and invoke. */
const HAND_OVER_MS = 30_000;

/**
 * One invocation's share of a run. Any event may arrive twice, late, or beside another, so the record decides:
 * whoever claims it runs the job, and writes only for as long as it is still the owner.
 */
export class Hop {
  private readonly owner = randomUUID();
  private readonly records: RunRecords;
  readonly log: RunLog;

  constructor(
    private readonly host: DriverHost,
    private readonly runId: string,
  ) {
    this.records = new RunRecords(host.store, host.layout.runs);
    this.log = new RunLog(host.store, joinLocation(host.layout.logs, runId));
  }

  /** `fresh` is the record to begin with, if there is none. Rejects when the run fails, to fail the invocation. */
  async run(fresh?: RunRecord): Promise<HopOutcome> {
    const run = await this.records.change(this.runId, (current = fresh) => current && this.claim(current));
    if (!run) throw new Error(`There is no record of the run ${this.runId}. Submit the job again.`);
    if (!this.holds(run)) return 'passed-over';

    const ending = await this.attempt(run).catch((error: unknown): Ending => {
      // The record is left to fall silent, so that Lambda's retry takes the run over.
      if (isStorageFault(error, 'unavailable', 'unreachable')) throw error;
      this.log.note(messageOf(error));
      return { state: 'failed', error: messageOf(error) };
    });
    // Before the record, so that whoever sees the run end can read all of its log.
    await this.log.flush();
    const after = await this.changeIfHeld(ending);

    if (after?.state === 'failed' && after.owner === this.owner) {
      throw new Error(`The run ${this.runId} failed. ${after.error}`);
    }
    if (after?.state !== 'queued') return after?.state === 'succeeded' ? 'succeeded' : 'passed-over';
    // Should this fail, Lambda retries the present event, which then finds the run queued.
    await this.host.resume(this.runId);
    return 'handed-over';
  }

  private claim(run: RunRecord): RunRecord | undefined {
    const free = run.state === 'queued' || (run.state === 'running' && silenceOf(run) > SILENT_MS);
    return free
      ? { ...run, state: 'running', owner: this.owner, invocations: run.invocations + 1 }
      : undefined;
  }

  private holds(run: RunRecord | undefined): run is RunRecord {
    return run?.state === 'running' && run.owner === this.owner;
  }

  private changeIfHeld(fields: Partial<RunRecord>): Promise<RunRecord | undefined> {
    return this.records.change(this.runId, (run) => (this.holds(run) ? { ...run, ...fields } : undefined));
  }

  private async attempt(run: RunRecord): Promise<Ending> {
    const hops = run.invocations - 1;
    if (hops > run.job.maxHops) throw outOfHops(run);
    this.log.note(
      hops === 0 ? `Starting ${run.runId}.` : `Resuming, hop ${hops} of at most ${run.job.maxHops}.`,
    );

    const marginMs = Math.min(HAND_OVER_MS, this.host.remainingMs() / 3);
    const job = await this.host.start(run, (chunk) => this.log.write(chunk));
    let stopped: 'out-of-time' | 'disowned' | undefined;
    const stop = (reason: typeof stopped) => {
      stopped ??= reason;
      job.stop(marginMs / 2);
    };
    const deadline = setTimeout(() => stop('out-of-time'), this.host.remainingMs() - marginMs);
    const ended = new AbortController();
    const beating = this.beat(ended.signal, () => stop('disowned'));
    try {
      const exit = await job.exit.finally(() => clearTimeout(deadline));
      if (exit.code === 0) return await this.succeed(job);
      if (stopped === 'disowned') {
        this.log.note('Stopped: the run was cancelled, or taken over.');
        return { state: 'cancelled' };
      }
      if (!stopped) {
        this.log.note(describeExit({ ...exit, stderr: '' }));
        return { state: 'failed', error: describeExit(exit) };
      }
      if (hops === run.job.maxHops) throw outOfHops(run);
      this.log.note("Lambda's time limit is near: handing over to a new invocation.");
      return { state: 'queued' };
    } finally {
      ended.abort();
      await beating;
    }
  }

  private async succeed(job: StartedJob): Promise<Ending> {
    const files = joinLocation(this.host.layout.outputs, this.runId);
    const count = await job.saveNewFiles(files);
    if (count > 0) this.log.note(`The job wrote ${count} local file(s), which are now under ${files}.`);
    this.log.note('Succeeded.');
    return { state: 'succeeded', files: count > 0 ? files : undefined };
  }

  private async beat(ended: AbortSignal, onDisowned: () => void): Promise<void> {
    while (await sleep(HEARTBEAT_MS, true, { signal: ended }).catch(() => false)) {
      try {
        if (!this.holds(await this.changeIfHeld({}))) return onDisowned();
      } catch (error) {
        console.error('The heartbeat could not be saved:', error);
      }
      await this.log.flush();
    }
  }
}

function outOfHops({ runId, job }: RunRecord): Error {
  return new Error(
    `The job did not finish within ${job.maxHops} hand-over(s). Its finished tasks are kept: ` +
      `submit it again with --run-id ${runId} to go on, and raise --max-hops.`,
  );
}
