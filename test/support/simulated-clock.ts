import type { Clock } from '../../driver/scheduler/clock.ts';

/** Time that passes only when everything else is waiting. */
export class SimulatedClock implements Clock {
  private time = 0;
  /** The next to fire is last. */
  private readonly timers: { at: number; call?: () => void }[] = [];

  now(): number {
    return this.time;
  }

  after(ms: number, call: () => void): () => void {
    const timer: (typeof this.timers)[number] = { at: this.time + ms, call };
    let [low, high] = [0, this.timers.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.timers[middle].at > timer.at) low = middle + 1;
      else high = middle;
    }
    this.timers.splice(low, 0, timer);
    return () => (timer.call = undefined);
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Timers that have neither fired nor been cancelled. */
  get pending(): number {
    return this.timers.filter(({ call }) => call).length;
  }

  /** Fires timers in order until the work settles. */
  async run<T>(work: Promise<T>): Promise<T> {
    let settled = false;
    const settle = (): boolean => (settled = true);
    work.then(settle, settle);
    for (await new Promise(setImmediate); !settled; await new Promise(setImmediate)) {
      const timer = this.timers.pop();
      if (!timer?.call) continue;
      this.time = timer.at;
      timer.call();
    }
    return work;
  }
}
