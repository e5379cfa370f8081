import { LimitError } from '../../core/errors.ts';
import type { Location, Store, StoreUsage } from '../../core/store/store.ts';
import type { EventStream, FulgurEvent } from '../events.ts';
import { EventLog } from './event-log.ts';
import { applyEvent, type JobState } from './job-state.ts';
import { Meter } from './meter.ts';
import type { Metrics } from './metrics.ts';
import { resolvePrices, type Prices } from './prices.ts';
import { Progress } from './progress.ts';
import { printLine, say } from './terminal.ts';
import { formatUsd } from './units.ts';

export interface ObserverSettings {
  /** Absent: jobs are shown once they have run for a while. False: no progress, summary or advice. */
  progress?: boolean;
  historyDir?: Location;
  maxCostUsd?: number;
  prices?: Partial<Prices>;
  /** The driver's own, whose requests are counted in `driverUsage`. */
  store: Store;
  driverUsage: StoreUsage;
  /** Fails the running jobs. */
  cancel(reason: Error): void;
}

export interface Observer {
  metrics(): Metrics;
  /** Throws a `LimitError` when `maxCostUsd` is already passed. */
  checkBudget(): void;
  /** Stores the event log so far; for a failed job, whose error may well end the process. Never rejects. */
  flush(): Promise<void>;
  /** Follows `applicationEnd`. Never rejects. */
  close(): Promise<void>;
}

const TICK_MS = 125;

/** Sets metrics, the budget, progress and the event log listening. Call it before `applicationStart`. */
export function observe(events: EventStream, settings: ObserverSettings): Observer {
  const { historyDir, maxCostUsd } = settings;
  const meter = new Meter(resolvePrices(settings.prices), settings.driverUsage);
  const progress = settings.progress === false ? undefined : new Progress(meter, settings.progress === true);
  const running = new Map<number, JobState>();
  let log: EventLog | undefined;
  let ticker: NodeJS.Timeout | undefined;
  let cancelling = false;

  function overBudget(accruedUsd: number): LimitError | undefined {
    if (maxCostUsd === undefined) return;
    const usd = meter.usd() + accruedUsd;
    if (usd <= maxCostUsd) return;
    return new LimitError(
      `The estimated cost${meter.onLambda ? '' : ' of this work on Lambda'}, ${formatUsd(usd)}, has passed ` +
        `maxCostUsd (${formatUsd(maxCostUsd)}). Raise maxCostUsd, or find the costly stage with rdd.explain() or fulgur ui.`,
    );
  }

  function enforceBudget(accruedUsd: number): void {
    const error = cancelling || running.size === 0 ? undefined : overBudget(accruedUsd);
    if (!error) return;
    cancelling = true;
    // Not from inside the scheduler's own event, which the other listeners have yet to hear.
    queueMicrotask(() => {
      cancelling = false;
      settings.cancel(error);
    });
  }

  function tick(): void {
    const now = Date.now();
    progress?.tick(now);
    if (maxCostUsd === undefined) return;
    enforceBudget([...running.values()].reduce((usd, job) => usd + meter.accruedUsd(job, now), 0));
  }

  function stopTicking(): void {
    clearInterval(ticker);
    ticker = undefined;
  }

  function react(event: FulgurEvent): void {
    switch (event.type) {
      case 'attemptEnd':
        return enforceBudget(0);
      case 'jobStart':
        progress?.jobStarted(running.get(event.jobId)!);
        if (progress || maxCostUsd !== undefined) ticker ??= setInterval(tick, TICK_MS).unref();
        return;
      case 'jobEnd': {
        const job = running.get(event.jobId);
        running.delete(event.jobId);
        if (running.size === 0) stopTicking();
        return job && progress?.jobEnded(job, event.time);
      }
      case 'log':
        return printLine(event);
      case 'warning':
        return say(`warning: ${event.message}`);
    }
  }

  const unsubscribe = events.subscribe((event) => {
    if (event.type === 'applicationStart' && historyDir !== undefined) {
      log = new EventLog(historyDir, settings.store, meter, event);
    }
    meter.add(event);
    applyEvent(running, event);
    log?.add(event);
    react(event);
  });

  return {
    metrics: () => meter.metrics(),
    checkBudget() {
      const error = overBudget(0);
      if (error) throw error;
    },
    flush: async () => log?.flush(),
    async close() {
      unsubscribe();
      stopTicking();
      await log?.close();
      progress?.applicationEnded();
    },
  };
}
