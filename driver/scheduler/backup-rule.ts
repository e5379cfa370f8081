const FINISHED_SHARE = 0.5;
const SLOWER_BY = 3;
/** A cold start alone can take this long. */
const LEAST_EXTRA_MS = 3000;

/** How long an attempt may run before a backup is raced against it: never, until half the tasks have finished. */
export function stragglerThresholdMs(finishedMs: readonly number[], tasks: number): number {
  if (finishedMs.length === 0 || finishedMs.length < tasks * FINISHED_SHARE) return Infinity;
  const median = Float64Array.from(finishedMs).sort()[finishedMs.length >> 1];
  return Math.max(median * SLOWER_BY, median + LEAST_EXTRA_MS);
}
