import type { TaskReply, TaskRequest } from '../../core/task.ts';

/** What is known of one Lambda invocation. */
export interface Invocation {
  requestId?: string;
  coldStart: boolean;
  /** Measured in the function when it replied, else on the driver. */
  billedMs: number;
  memoryMb: number;
  /** The function's time limit, when it replied. */
  limitMs?: number;
}

export type Outcome =
  /** `replayed`: the reply came from the run's journal, and nothing ran. */
  | { kind: 'reply'; reply: TaskReply; invocation?: Invocation; replayed?: true }
  /** The task did not run, and spends no attempt. */
  | { kind: 'throttled'; retryAfterMs?: number }
  /** There is no reply. The task may have run, or may still be running. `message` gives a cause and a remedy. */
  | {
      kind: 'failed';
      fault: 'timeout' | 'memory' | 'crash' | 'transport';
      message: string;
      invocation?: Invocation;
    };

/** Runs task requests, one worker each. */
export interface Executor {
  /** The most requests that may be under way at once. */
  readonly slots: number;
  /**
   * Runs one attempt, with no retry. Rejects only with what no retry can mend, such as a function that is
   * not deployed. `signal` says that the outcome is no longer wanted: a thread's task is stopped, while an
   * invocation, which cannot be, settles when it does.
   */
  run(request: TaskRequest, signal: AbortSignal): Promise<Outcome>;
  /** Whether a free worker has run a request with this affinity. Absent where a request cannot choose its worker. */
  readonly isWarm?: (affinity: string) => boolean;
  /** Releases threads and sockets; attempts still under way settle as failed. */
  close(): Promise<void>;
}
