import { ConfigError, isStorageFault } from '../../core/errors.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type { JobSpec } from './job-spec.ts';

const VERSION = 1;

export const HEARTBEAT_MS = 5000;
/** Shorter than the minute after which Lambda retries a crashed invocation, so that the retry takes the run over. */
export const SILENT_MS = 45_000;
/** Lambda's two retries come within three minutes. After this, none is left. */
const LOST_MS = 300_000;
/** The `maximumEventAge` in serverless.yml. */
const DROPPED_MS = 6 * 3_600_000;

/** `queued`: an invocation has been asked for, by `submit` or by a hand-over, and has not begun. */
export type RunState = 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';

/** The one account of a cloud run. It outlives the run's scratch, and changes only by conditional writes. */
export interface RunRecord {
  version: typeof VERSION;
  runId: string;
  state: RunState;
  job: JobSpec;
  scheduledTime: string;
  createdAt: string;
  /** The driver's last heartbeat, or when the run ended. */
  updatedAt: string;
  /** Driver invocations that have held the run. */
  invocations: number;
  /** Unique to the last of them. */
  owner?: string;
  error?: string;
  /** Where the files that the job wrote to its working directory were saved. */
  files?: Location;
}

export function newRecord(runId: string, job: JobSpec, time: Date): RunRecord {
  const now = new Date().toISOString();
  return {
    version: VERSION,
    runId,
    state: 'queued',
    job,
    scheduledTime: time.toISOString(),
    createdAt: now,
    updatedAt: now,
    invocations: 0,
  };
}

export const silenceOf = (record: RunRecord): number => Date.now() - Date.parse(record.updatedAt);

/** A run is `lost` when its driver died and no retry took it over, or when Lambda dropped its event. */
export function stateOf(record: RunRecord): RunState | 'lost' {
  const { state } = record;
  const patienceMs = state === 'running' ? LOST_MS : state === 'queued' ? DROPPED_MS : Infinity;
  return silenceOf(record) > patienceMs ? 'lost' : state;
}

export const isUnderWay = (record: RunRecord): boolean => ['queued', 'running'].includes(stateOf(record));

export class RunRecords {
  constructor(
    private readonly store: Store,
    private readonly folder: Location,
  ) {}

  async read(runId: string): Promise<RunRecord | undefined> {
    return (await this.readVersioned(runId))?.record;
  }

  /**
   * Writes what `decide` makes of the record, or nothing when it gives undefined, and gives the record that then
   * stands. After a lost race `decide` is asked again, and may then be shown its own write.
   */
  async change<R extends RunRecord | undefined>(
    runId: string,
    decide: (current: RunRecord | undefined) => R,
  ): Promise<RunRecord | R> {
    for (;;) {
      const current = await this.readVersioned(runId);
      const decided = decide(current?.record);
      if (!decided) return current?.record ?? decided;
      const next: RunRecord = { ...decided, updatedAt: new Date().toISOString() };
      const condition = current ? { ifVersion: current.version } : { ifAbsent: true as const };
      if (await this.store.put(this.locate(runId), Buffer.from(JSON.stringify(next)), condition)) return next;
    }
  }

  /** The runs that changed last come first. */
  async *recent(): AsyncIterable<RunRecord> {
    const objects = [];
    for await (const object of this.store.list(this.folder)) objects.push(object);
    objects.sort((a, b) => b.modifiedMs - a.modifiedMs);
    for (const { location } of objects) {
      const runId = /([^/\\]+)\.json$/.exec(location)?.[1];
      const record = runId && (await this.read(runId));
      if (record) yield record;
    }
  }

  private locate(runId: string): Location {
    return joinLocation(this.folder, `${runId}.json`);
  }

  private async readVersioned(runId: string): Promise<{ record: RunRecord; version: string } | undefined> {
    const location = this.locate(runId);
    for (;;) {
      const version = (await this.store.head(location))?.version;
      if (version === undefined) return undefined;
      try {
        return { record: parseRecord(await this.store.get(location, { version }), location), version };
      } catch (error) {
        if (!isStorageFault(error, 'changed', 'missing')) throw error;
      }
    }
  }
}

function parseRecord(bytes: Buffer, location: Location): RunRecord {
  let record: RunRecord | null;
  try {
    record = JSON.parse(bytes.toString()) as RunRecord | null;
  } catch (cause) {
    throw new ConfigError(`${location} is not a run's record. Delete it, to forget that run.`, { cause });
  }
  if (record?.version !== VERSION) {
    throw new ConfigError(
      `${location} has version ${String(record?.version)}, and this Fulgur reads ${VERSION}. Upgrade Fulgur.`,
    );
  }
  return record;
}
