/** The scheduler's only source of time, so that it can run in a simulation. */
export interface Clock {
  now(): number;
  /** Gives a function that cancels the call. */
  after(ms: number, call: () => void): () => void;
}

export const realClock: Clock = {
  now: () => performance.now(),
  after(ms, call) {
    const timer = setTimeout(call, ms);
    return () => clearTimeout(timer);
  },
};

/** Doubles with each try, with jitter so that many waiters do not return together. */
export const backOffMs = (tries: number, longestMs: number): number =>
  Math.min(longestMs, 50 * 2 ** tries) * (0.5 + Math.random() / 2);
