import { backOffMs, type Clock } from './clock.ts';

/** Something with attempts to start. */
export interface Claimant {
  /** Starts an attempt, if it has one. The promise settles, without rejecting, when the slot is free again. */
  startNext(): Promise<void> | undefined;
}

/** After this long with no throttling, the limit grows quickly again. */
const CALM_MS = 5000;

/**
 * Shares the executor's slots among the running stages, in turn. Throttling lowers the limit to what is really
 * running, and successes raise it again, so a job settles at whatever concurrency the account allows.
 */
export class Slots {
  private readonly claimants = new Set<Claimant>();
  private readonly running = new Set<Promise<void>>();
  private limit: number;
  private paused = false;
  private pauses = 0;
  private throttledAt = -Infinity;
  private starvedSince?: number;

  constructor(
    private readonly most: number,
    private readonly clock: Clock,
  ) {
    this.limit = most;
  }

  add(claimant: Claimant): void {
    // Time in which nothing was asked for is not starvation.
    if (this.claimants.size === 0) this.starvedSince = undefined;
    this.claimants.add(claimant);
    this.fill();
  }

  remove(claimant: Claimant): void {
    this.claimants.delete(claimant);
  }

  fill(): void {
    for (let idle = 0; idle < this.claimants.size && !this.paused && this.running.size + 1 <= this.limit;) {
      const [claimant] = this.claimants;
      this.claimants.delete(claimant);
      this.claimants.add(claimant);
      const attempt = claimant.startNext();
      idle = attempt ? 0 : idle + 1;
      if (!attempt) continue;
      this.running.add(attempt);
      void attempt.then(() => {
        this.running.delete(attempt);
        this.fill();
      });
    }
  }

  /** An attempt was let in. */
  admitted(): void {
    const calm = this.clock.now() - this.throttledAt > CALM_MS;
    this.limit = Math.min(this.most, this.limit + (calm ? 1 : 1 / this.limit));
    this.pauses = 0;
    this.starvedSince = undefined;
  }

  /** An attempt, which still holds its slot, was refused. Gives how long nothing has been let in. */
  throttled(retryAfterMs = 0): number {
    const others = this.running.size - 1;
    this.limit = Math.max(1, Math.min(this.limit, others));
    this.throttledAt = this.clock.now();
    if (!this.paused) {
      this.paused = true;
      this.clock.after(Math.max(others > 0 ? 0 : retryAfterMs, backOffMs(this.pauses++, 3000)), () => {
        this.paused = false;
        this.fill();
      });
    }
    return others > 0 ? 0 : this.throttledAt - (this.starvedSince ??= this.throttledAt);
  }

  /** Settles once the attempts now under way have, wanted or not. */
  async idle(): Promise<void> {
    await Promise.all(this.running);
  }
}
