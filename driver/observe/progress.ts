import { noUsage } from '../../core/store/store.ts';
import { adviceFor } from './advice.ts';
import { drawJob, retries, taskCount, throughput, timeLeft } from './bars.ts';
import { activeStages, shortSite, stageName, type JobState } from './job-state.ts';
import type { Meter } from './meter.ts';
import { addRequests, type Totals } from './metrics.ts';
import { usdOf } from './prices.ts';
import { canDraw, liveRegion, say, wantsColor } from './terminal.ts';
import { formatDuration, formatNumber, formatUsd, plural, printable } from './units.ts';

const BARS_AFTER_MS = 1000;
/** Plain lines come at this age of a job, then at twice that, and so on up to the longest gap. */
const LINES_AFTER_MS = 5000;
const LONGEST_GAP_MS = 300_000;
/** A loop of short Lambda jobs gets this many summaries, and then one for the whole application. */
const SHORT_SUMMARIES = 3;

interface Watched {
  job: JobState;
  shown: boolean;
  nextLineMs: number;
}

/** Tells of running jobs on stderr, and of their bill and their problems when they end. */
export class Progress {
  private readonly watched = new Set<Watched>();
  private readonly advised = new Set<string>();
  private summaries = 0;
  private driverUsageAtLastEnd = noUsage();

  /** `eager`: short jobs are shown too. */
  constructor(
    private readonly meter: Meter,
    private readonly eager: boolean,
  ) {}

  jobStarted(job: JobState): void {
    this.watched.add({ job, shown: this.eager, nextLineMs: LINES_AFTER_MS });
  }

  tick(now: number): void {
    const due = [...this.watched].filter(({ job }) => this.eager || now - job.start.time >= BARS_AFTER_MS);
    if (due.length > 0 && !canDraw()) {
      for (const watched of due) this.printStatus(watched, now);
      return;
    }
    const lines = due.flatMap((watched) => {
      watched.shown = true;
      const { columns, rows } = process.stderr;
      const share = Math.min(12, Math.floor(((rows || 24) - 1) / due.length));
      const screen = { columns: columns || 80, rows: share, color: wantsColor() };
      return drawJob(watched.job, this.costSoFar(watched, now), now, screen);
    });
    liveRegion.show(this, lines);
  }

  jobEnded(job: JobState, now: number): void {
    const watched = [...this.watched].find((entry) => entry.job === job);
    if (!watched) return;
    this.watched.delete(watched);
    if (watched.shown) this.tick(now);

    const { onLambda } = this.meter;
    const billed = onLambda && job.totals.attempts > 0 && this.summaries < SHORT_SUMMARIES;
    if (watched.shown || billed) {
      this.summaries++;
      const figures = onLambda ? this.bill(this.totalsOf(watched)) : work(job);
      say(`${title(job)} ${job.end?.status} after ${formatDuration(now - job.start.time)}: ${figures}`);
    }
    if (watched.shown || billed || now - job.start.time >= BARS_AFTER_MS) this.advise(job);
    this.driverUsageAtLastEnd = { ...this.meter.driverUsage };
  }

  applicationEnded(): void {
    liveRegion.show(this, []);
    if (!this.meter.onLambda) return;
    const metrics = this.meter.metrics();
    if (metrics.jobs > 1) say(`${plural(metrics.jobs, 'job')} in all: ${this.bill(metrics)}`);
  }

  private printStatus(watched: Watched, now: number): void {
    const age = now - watched.job.start.time;
    if (age < watched.nextLineMs) return;
    watched.shown = true;
    watched.nextLineMs = age + Math.min(age, LONGEST_GAP_MS);
    const stages = activeStages(watched.job)
      .filter(({ status }) => status === 'running')
      .slice(0, 3)
      .map((stage) => {
        const figures = [
          `${taskCount(stage)} tasks`,
          retries(stage),
          throughput(stage, now),
          timeLeft(stage, now),
        ];
        return `stage ${stage.info.stageId} (${stageName(stage.info)}) ${figures.filter(Boolean).join(', ')}`;
      });
    const status = [...stages, this.costSoFar(watched, now)].filter(Boolean).join('; ');
    say(`${title(watched.job)} has run ${formatDuration(age)}${status && `: ${status}`}`);
  }

  /** Once for each line of the program, however often a loop runs it. */
  private advise(job: JobState): void {
    for (const { topic, stageId, where, finding, remedy } of adviceFor(job)) {
      if (this.advised.has(topic + where)) continue;
      this.advised.add(topic + where);
      say(printable(`advice for stage ${stageId} (${where}): ${finding} ${remedy}`));
    }
  }

  /** The driver's requests belong to no job, so each job is given those since the last one ended. */
  private totalsOf({ job }: Watched): Totals {
    const usage = noUsage();
    for (const kind of ['gets', 'puts', 'deletes'] as const) {
      usage[kind] = this.meter.driverUsage[kind] - this.driverUsageAtLastEnd[kind];
    }
    const totals = { ...job.totals };
    addRequests(totals, usage);
    return totals;
  }

  private costSoFar(watched: Watched, now: number): string {
    const { meter } = this;
    if (!meter.onLambda) return '';
    return `${formatUsd(usdOf(this.totalsOf(watched), meter.prices) + meter.accruedUsd(watched.job, now))} so far`;
  }

  private bill(totals: Totals): string {
    const invocations = [
      plural(totals.coldStarts, 'cold start'),
      totals.failedAttempts > 0 && `${totals.failedAttempts} failed`,
      totals.backups > 0 && plural(totals.backups, 'backup'),
    ];
    return [
      `${plural(totals.attempts, 'invocation')} (${invocations.filter(Boolean).join(', ')})`,
      ...(totals.throttles > 0 ? [plural(totals.throttles, 'throttle')] : []),
      `${formatNumber(totals.gbSeconds)} GB-s`,
      `${plural(totals.storeGets, 'GET')} and ${plural(totals.storePuts, 'PUT')} to S3`,
      `about ${formatUsd(usdOf(totals, this.meter.prices))}`,
    ].join(', ');
  }
}

const title = ({ start }: JobState) =>
  printable(`job ${start.jobId} (${start.action} at ${shortSite(start.site)})`);

function work(job: JobState): string {
  const { tasks, replayedTasks, failedAttempts } = job.totals;
  return [
    `${plural(tasks, 'task')} in ${plural(activeStages(job).length, 'stage')}`,
    ...(replayedTasks > 0 ? [`${plural(replayedTasks, 'task')} resumed`] : []),
    ...(failedAttempts > 0 ? [plural(failedAttempts, 'failed attempt')] : []),
  ].join(', ');
}
