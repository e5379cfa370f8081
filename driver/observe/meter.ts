import type { StoreUsage } from '../../core/store/store.ts';
import type { FulgurEvent } from '../events.ts';
import { addAttempt, addRequests, ASSUMED_MEMORY_MB, noTotals, toGbSeconds } from './metrics.ts';
import type { Metrics } from './metrics.ts';
import type { JobState } from './job-state.ts';
import { lambdaUsd, usdOf, type Prices } from './prices.ts';

/** Keeps an application's totals, and prices them. */
export class Meter {
  onLambda = false;
  private readonly totals = noTotals();
  private readonly counts = { jobs: 0, failedJobs: 0, stages: 0 };
  private memoryMb = ASSUMED_MEMORY_MB;

  /** `driverUsage` is read afresh each time. */
  constructor(
    readonly prices: Prices,
    readonly driverUsage: StoreUsage,
  ) {}

  add(event: FulgurEvent): void {
    switch (event.type) {
      case 'attemptEnd':
        addAttempt(this.totals, event);
        if (event.invocation) this.memoryMb = event.invocation.memoryMb;
        break;
      case 'applicationStart':
        this.onLambda = event.master === 'lambda';
        break;
      case 'jobStart':
        this.counts.jobs++;
        break;
      case 'stageStart':
        this.counts.stages++;
        break;
      case 'jobEnd':
        if (event.status === 'failed') this.counts.failedJobs++;
    }
  }

  metrics(): Metrics {
    const totals = { ...this.totals };
    addRequests(totals, this.driverUsage);
    const invocations = this.onLambda ? totals.attempts : 0;
    return { ...this.counts, ...totals, invocations, estimatedUsd: this.usd() };
  }

  /** A budget asks after every attempt, so this copies no totals. */
  usd(): number {
    const { gbSeconds, attempts, storeGets, storePuts } = this.totals;
    const { gets, puts } = this.driverUsage;
    return usdOf(
      { gbSeconds, attempts, storeGets: storeGets + gets, storePuts: storePuts + puts },
      this.prices,
    );
  }

  /** What the job's unfinished attempts have run up: 200 of them reach $6 before the first must reply. */
  accruedUsd(job: JobState, now: number): number {
    let ms = 0;
    let attempts = 0;
    for (const { running } of job.stages.values()) {
      attempts += running.size;
      for (const attempt of running.values()) ms += Math.max(0, now - attempt.time);
    }
    const gbSeconds = toGbSeconds(ms, this.memoryMb);
    return lambdaUsd({ gbSeconds, attempts, storeGets: 0, storePuts: 0 }, this.prices);
  }
}
