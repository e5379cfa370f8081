import type { StoreUsage } from '../core/store/store.ts';
import type { LogLine, SerializedError, TaskMetrics } from '../core/task.ts';
import type { Invocation } from './executors/executor.ts';

/** One operation of a stage, as the user wrote it. */
export interface OperationInfo {
  rddId: number;
  /** `map`, `reduceByKey`, `textFile`... */
  operation: string;
  /** Given with `setName`, or a source's path. */
  name?: string;
  /** `file:line`. */
  site: string;
  cached: boolean;
}

export interface StageInfo {
  /** Unique in an application. A shuffle's stage keeps its id in every job that needs it. */
  stageId: number;
  /** `merge` stages regroup a large shuffle between its two sides. */
  kind: 'map' | 'merge' | 'result';
  operations: OperationInfo[];
  parents: number[];
  tasks: number;
  /** Bytes of input files. */
  inputBytes: number;
  /** Its output was already there when the job began. */
  reused: boolean;
}

interface AttemptId {
  jobId: number;
  stageId: number;
  partition: number;
  attempt: number;
  /** A second attempt, raced against a straggler. */
  backup: boolean;
}

export type AttemptStatus =
  | 'accepted'
  /** Accepted from the run's journal: nothing ran, and the metrics are those of the earlier run. */
  | 'replayed'
  /** Its outcome came after another attempt's, or after the job ended. */
  | 'discarded'
  | 'failed'
  /** It found an input gone, which is then recomputed. */
  | 'lost-input'
  /** Lambda refused the invocation; the same attempt number starts again. */
  | 'throttled';

/** Each event's fields, by its type. */
export interface EventFields {
  applicationStart: {
    /** Unique, and safe as a file name. */
    applicationId: string;
    appName: string;
    runId?: string;
    master: string;
    slots: number;
    /** Whether scratch is in S3, where requests cost money. */
    s3Scratch: boolean;
  };
  /** `stages` has parents first. */
  jobStart: { jobId: number; action: string; site: string; stages: StageInfo[] };
  /** `tasks` is how many must run now. A stage starts again when part of its output is lost. */
  stageStart: { jobId: number; stage: StageInfo; tasks: number };
  attemptStart: AttemptId;
  attemptEnd: AttemptId & {
    status: AttemptStatus;
    /** From dispatch to outcome, on the driver. */
    elapsedMs: number;
    metrics?: TaskMetrics;
    invocation?: Invocation;
    error?: SerializedError;
  };
  stageEnd: {
    jobId: number;
    stageId: number;
    status: 'succeeded' | 'failed';
    /** For a map stage: the bytes bound for each reader, and the commonest keys with estimated counts. */
    shuffle?: { partitionBytes: number[]; hotKeys: [key: string, records: number][] };
  };
  jobEnd: {
    jobId: number;
    status: 'succeeded' | 'failed' | 'cancelled';
    error?: SerializedError;
    /** Values are printed, and cut short. */
    accumulators: { id: number; name?: string; value: string }[];
    cached: { rddId: number; name: string; level: string; partitions: number; of: number; bytes: number }[];
    /** The driver's own requests so far. */
    driverUsage: StoreUsage;
  };
  /** What a task wrote to the console. */
  log: LogLine & { stageId: number; partition: number };
  warning: { message: string };
  applicationEnd: { driverUsage: StoreUsage };
}

export type EventType = keyof EventFields;

export const EVENT_TYPES: readonly EventType[] = [
  'applicationStart',
  'jobStart',
  'stageStart',
  'attemptStart',
  'attemptEnd',
  'stageEnd',
  'jobEnd',
  'log',
  'warning',
  'applicationEnd',
];

/** Plain data that survives JSON. `time` is in milliseconds since the epoch. */
export type FulgurEvent<T extends EventType = EventType> = {
  [K in T]: { type: K; time: number } & EventFields[K];
}[T];

export type Emit = <T extends EventType>(type: T, fields: EventFields[T]) => void;

/** The one stream that progress, metrics, the event log and `sc.on` listen to. */
export class EventStream {
  private readonly listeners = new Set<(event: FulgurEvent) => void>();

  /** Gives a function that removes the listener. */
  subscribe(listener: (event: FulgurEvent) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  readonly emit: Emit = (type, fields) => {
    const event = { type, time: Date.now(), ...fields } as FulgurEvent;
    for (const listener of this.listeners) {
      try {
        listener(event);
      } catch (error) {
        process.emitWarning(
          `A listener for the event "${type}" threw, and was passed over: ${String(error)}`,
        );
      }
    }
  };
}
