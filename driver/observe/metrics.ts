import type { StoreUsage } from '../../core/store/store.ts';
import type { FulgurEvent } from '../events.ts';

/** Sums over attempts. Records and bytes count the accepted ones; whatever is paid for counts them all. */
export interface Totals {
  /** Tasks that ran and were accepted. */
  tasks: number;
  /** Tasks taken from the journal of a resumed run. */
  replayedTasks: number;
  /** Attempts that ran, whatever came of them. */
  attempts: number;
  failedAttempts: number;
  /** Attempts raced against a straggler. */
  backups: number;
  /** Invocations that Lambda refused, which are neither attempts nor paid for. */
  throttles: number;
  coldStarts: number;
  /** Records that reached the end of a stage. */
  records: number;
  /** Bad records passed over under `onError: 'skip'`. */
  skippedRecords: number;
  inputBytes: number;
  outputBytes: number;
  /** Bytes that map tasks wrote. */
  shuffleBytes: number;
  shuffleReadBytes: number;
  spilledBytes: number;
  /** GET and HEAD requests. */
  storeGets: number;
  /** PUT, POST and LIST requests. */
  storePuts: number;
  /** Deletes and aborts, which are free. */
  storeDeletes: number;
  /** On threads: the tasks' time, as if each had held a function of 2 GB. */
  gbSeconds: number;
}

/** A Context's running totals, the driver's own requests included. */
export interface Metrics extends Totals {
  /** Jobs started. */
  jobs: number;
  failedJobs: number;
  /** Stages started; a reused one is not. */
  stages: number;
  /** Lambda invocations that ran: none on threads. */
  invocations: number;
  /** On threads: roughly what the same work would cost on Lambda. */
  estimatedUsd: number;
}

/** The memory of a thread, or of a function that has not yet replied, for estimates. */
export const ASSUMED_MEMORY_MB = 2048;

export const noTotals = (): Totals => ({
  tasks: 0,
  replayedTasks: 0,
  attempts: 0,
  failedAttempts: 0,
  backups: 0,
  throttles: 0,
  coldStarts: 0,
  records: 0,
  skippedRecords: 0,
  inputBytes: 0,
  outputBytes: 0,
  shuffleBytes: 0,
  shuffleReadBytes: 0,
  spilledBytes: 0,
  storeGets: 0,
  storePuts: 0,
  storeDeletes: 0,
  gbSeconds: 0,
});

export const toGbSeconds = (ms: number, memoryMb: number): number => (ms / 1000) * (memoryMb / 1024);

export function addAttempt(totals: Totals, attempt: FulgurEvent<'attemptEnd'>): void {
  const { status, metrics, invocation } = attempt;
  if (status === 'throttled') return void totals.throttles++;
  if (status === 'replayed') return void totals.replayedTasks++;

  totals.attempts++;
  if (status === 'accepted') totals.tasks++;
  if (status === 'failed') totals.failedAttempts++;
  if (attempt.backup) totals.backups++;
  if (invocation?.coldStart) totals.coldStarts++;
  totals.gbSeconds += invocation
    ? toGbSeconds(invocation.billedMs, invocation.memoryMb)
    : toGbSeconds(metrics?.durationMs ?? attempt.elapsedMs, ASSUMED_MEMORY_MB);
  if (!metrics) return;

  addRequests(totals, metrics.store);
  if (status !== 'accepted') return;
  totals.records += metrics.records;
  totals.skippedRecords += metrics.skippedRecords;
  totals.inputBytes += metrics.inputBytes;
  totals.outputBytes += metrics.outputBytes;
  totals.shuffleBytes += metrics.shuffleWriteBytes;
  totals.shuffleReadBytes += metrics.shuffleReadBytes;
  totals.spilledBytes += metrics.spilledBytes;
}

export function addRequests(totals: Totals, usage: StoreUsage): void {
  totals.storeGets += usage.gets;
  totals.storePuts += usage.puts;
  totals.storeDeletes += usage.deletes;
}
