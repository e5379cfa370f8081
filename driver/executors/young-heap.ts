// How the threads' short-lived objects are collected.
import { setFlagsFromString } from 'node:v8';

/**
 * The larger the young heap, the more of what a task allocates dies before it is copied. But V8 grows it to its
 * limit over any long job, so it is large only where the user has granted the memory.
 */
export const youngHeapMb = (taskMemoryMb: number | undefined): number =>
  taskMemoryMb === undefined ? 24 : Math.max(12, Math.min(96, Math.floor(taskMemoryMb / 8)));

let fullPools = 0;

/**
 * V8 shares out each collection among helper threads. With a task on every core they only wait for one, which
 * doubles the pause. The setting is the whole process's, so it lasts only until the function that this gives is called.
 */
export function collectWithoutHelpers(): () => void {
  if (fullPools++ === 0) setFlagsFromString('--no-parallel-scavenge');
  return () => {
    if (--fullPools === 0) setFlagsFromString('--parallel-scavenge');
  };
}
