// Waiting on a network from a thread that also computes.
import { setTimeout as sleep } from 'node:timers/promises';

const TICK_MS = 100;

/** How long an endpoint that has never answered is retried. Short, so that a wrong address fails fast. */
export const FIRST_CONTACT_MS = 1500;

/** Lambda ends every invocation by then. */
export const LONGEST_INVOCATION_MS = 900_000;

export interface Watchdog {
  /** Starts the wait again. */
  feed(): void;
  stop(): void;
}

/**
 * Calls `expire` after `ms` of waiting. It counts ticks, not time: while a task blocks its thread, or Lambda
 * freezes it, an answer may have arrived unread, and a plain timer would fire first.
 */
export function watchdog(ms: number, expire: () => void): Watchdog {
  let waited = 0;
  const timer = setInterval(() => {
    waited += TICK_MS;
    if (waited < ms) return;
    clearInterval(timer);
    expire();
  }, TICK_MS);
  return { feed: () => void (waited = 0), stop: () => clearInterval(timer) };
}

/** Exponential, with jitter so that tasks that failed together do not return together. */
export function backOff(failures: number, capMs: number): Promise<void> {
  return sleep(Math.min(capMs, 25 * 2 ** failures) * (0.25 + 0.75 * Math.random()));
}
