import type { ParcelId } from './parcel.ts';
import type { Output, Step } from './plan.ts';
import { type Location, noUsage, type StoreUsage } from './store/store.ts';

/** Bytes that a task made: in the message itself when they are few, else a range of an object. */
export type Block =
  { kind: 'inline'; bytes: Uint8Array } | { kind: 'stored'; location: Location; start: number; end: number };

/** What all the tasks of a job are told. */
export interface TaskSettings {
  /** The run's own folder. Tasks write nowhere else, outputs and checkpoints aside. */
  scratch: Location;
  /** Absent: derived from the worker's memory. */
  memoryMb?: number;
  maxResultBytes: number;
  env: Record<string, string>;
  /** Files sent with `addFile`. */
  files: { name: string; parcel: ParcelId; executable: boolean }[];
  /** The npm packages that the job's functions use, as one module. */
  bundle?: ParcelId;
  /** The classes whose instances may be records, by class id. */
  classes: Record<string, ParcelId>;
}

/** What to compute. Equal work gives an equal result, so a run's journal is keyed by its hash. */
export interface Work {
  /** Each step's parents come before it; the last step feeds `output`. */
  steps: Step[];
  output: Output;
  settings: TaskSettings;
}

export interface TaskRequest {
  stageId: number;
  partition: number;
  attempt: number;
  work: Work;
  /** The small parcels; the others are in scratch. */
  parcels: { id: ParcelId; bytes: Uint8Array }[];
  /** Where the task records its reply, in a run that can be resumed. */
  journal?: Location;
  /** Tasks with one affinity read the same cached partition, and run best on one worker. */
  affinity?: string;
}

export interface TaskMetrics {
  /** Time in the handler. */
  durationMs: number;
  /** Processor time: the duration less the time spent waiting for the store. */
  busyMs: number;
  inputBytes: number;
  outputBytes: number;
  shuffleReadBytes: number;
  shuffleWriteBytes: number;
  spilledBytes: number;
  /** Records that reached the task's output. */
  records: number;
  /** Bad records passed over under `onError: 'skip'`. */
  skippedRecords: number;
  store: StoreUsage;
}

export function noMetrics(): TaskMetrics {
  return {
    durationMs: 0,
    busyMs: 0,
    inputBytes: 0,
    outputBytes: 0,
    shuffleReadBytes: 0,
    shuffleWriteBytes: 0,
    spilledBytes: 0,
    records: 0,
    skippedRecords: 0,
    store: noUsage(),
  };
}

/** Something that the user should hear once per job: notices with one `topic` are summed. */
export interface Notice {
  topic: string;
  count: number;
  /** Follows the count: "12 bad records were skipped". */
  summary: string;
  examples: string[];
}

export interface LogLine {
  stream: 'stdout' | 'stderr';
  text: string;
}

/** A map task's blocks, one per reader, end to end. */
export interface MapOutput {
  data: Block;
  /** Block `i` is `offsets[i]` up to `offsets[i + 1]`. */
  offsets: Float64Array;
  /** Differs when a second run of the task gives other bytes. */
  digest: number;
  /** The commonest keys of a sample, printed, with their estimated record counts. */
  hotKeys: [key: string, records: number][];
}

/** A partition that a task wrote for `persist` or `checkpoint`. */
export interface KeptPartition {
  purpose: 'cache' | 'checkpoint';
  rddId: number;
  partition: number;
  location: Location;
  bytes: number;
  digest: number;
}

export interface SerializedError {
  name: string;
  message: string;
  stack?: string;
  code?: string;
  /** Set on a `StorageError`. */
  storage?: { fault: string; location: Location };
  cause?: SerializedError;
}

export type TaskResult =
  | {
      kind: 'done';
      value: { kind: 'shuffle'; output: MapOutput } | { kind: 'records'; block: Block; memoryBytes: number };
      kept: KeptPartition[];
      /** A frame of `[id, accumulator]` pairs. */
      accumulators?: Block;
      notices: Notice[];
    }
  /** A shuffle or cache object is gone or corrupt, and must be recomputed. */
  | { kind: 'lost'; locations: Location[] }
  | { kind: 'error'; error: SerializedError; retryable: boolean };

export interface TaskReply {
  result: TaskResult;
  metrics: TaskMetrics;
  logs: LogLine[];
}

/** What a task knows of the place where it runs. */
export interface TaskHost {
  /** A Lambda invocation can outlive its driver; a thread cannot. */
  kind: 'thread' | 'lambda';
  memoryMb: number;
  /** A folder of this worker's own, for spills and added files. */
  tempDir: string;
  /** Set to 1 by the driver when a thread's task is no longer wanted. */
  cancelled?: Int32Array;
}
