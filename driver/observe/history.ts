import { hostname } from 'node:os';
import pLimit from 'p-limit';
import { InputError, isStorageFault, messageOf } from '../../core/errors.ts';
import { hasExited } from '../../core/pid.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, ObjectInfo, Store } from '../../core/store/store.ts';
import type { FulgurEvent } from '../events.ts';
import { HEARTBEAT_MS, LOG_VERSION, segmentPath, SUMMARY_FOLDER, summaryPath } from './log-format.ts';
import type { Application, ApplicationStatus, Excerpt, Listing, LogSummary } from './log-format.ts';

const MOST_LISTED = 1000;
const READS_AT_ONCE = 16;
/** An excerpt ends after the round of reads that passes this. */
const EXCERPT_EVENTS = 50_000;

/** Ids become file names, so none may lead out of its folder. */
const isApplicationId = (id: string) => /^[\w-][\w.-]{0,199}$/.test(id);

/** Reads the event logs in some history folders. What cannot be read is told as a problem, beside the rest. */
export class History {
  private readonly summaries = new Map<Location, { version: string; summary: LogSummary }>();

  constructor(
    readonly folders: Location[],
    private readonly store: Store,
  ) {}

  /** Newest first. Only summaries that changed since the last call are fetched. */
  async list(): Promise<Listing> {
    const problems: string[] = [];
    const objects: ObjectInfo[] = [];
    for (const folder of this.folders) {
      try {
        for await (const object of this.store.list(joinLocation(folder, SUMMARY_FOLDER))) {
          if (object.location.endsWith('.json')) objects.push(object);
        }
      } catch (error) {
        problems.push(messageOf(error));
      }
    }
    if (objects.length > MOST_LISTED) {
      problems.push(`Only the newest ${MOST_LISTED} of ${objects.length} applications are listed.`);
    }
    const newest = objects.sort((a, b) => b.modifiedMs - a.modifiedMs).slice(0, MOST_LISTED);
    const applications: Application[] = [];
    await pLimit(READS_AT_ONCE).map(newest, async ({ location, version }) => {
      try {
        let known = this.summaries.get(location);
        if (known?.version !== version) known = { version, summary: await this.readSummary(location) };
        this.summaries.set(location, known);
        applications.push(judge(known.summary));
      } catch (error) {
        if (!isStorageFault(error, 'missing')) problems.push(messageOf(error));
      }
    });
    return {
      folders: this.folders,
      applications: applications.sort((a, b) => b.startMs - a.startMs),
      problems,
    };
  }

  /** Events from segment `from` on, up to a page of them. Undefined when there is no such application. */
  async read(applicationId: string, from = 0): Promise<Excerpt | undefined> {
    if (!isApplicationId(applicationId)) return;
    for (const folder of this.folders) {
      try {
        const summary = await this.readSummary(joinLocation(folder, ...summaryPath(applicationId)));
        return await this.excerpt(folder, judge(summary), from);
      } catch (error) {
        if (!isStorageFault(error, 'missing')) throw error;
      }
    }
  }

  private async excerpt(folder: Location, application: Application, from: number): Promise<Excerpt> {
    const excerpt: Excerpt = { application, events: [], next: from, problems: [] };
    while (excerpt.next < application.segments && excerpt.events.length < EXCERPT_EVENTS) {
      const length = Math.min(READS_AT_ONCE, application.segments - excerpt.next);
      const reads = Array.from({ length }, (_, index) => {
        const location = joinLocation(
          folder,
          ...segmentPath(application.applicationId, excerpt.next + index),
        );
        return this.readSegment(location, excerpt.problems);
      });
      const segments = await Promise.all(reads);
      excerpt.events = excerpt.events.concat(...segments.map((events) => events ?? []));
      // A whole round of missing segments: the log's events were deleted, and asking on would find no more.
      const gone = segments.every((events) => !events);
      excerpt.next = gone ? application.segments : excerpt.next + length;
    }
    return excerpt;
  }

  private async readSegment(location: Location, problems: string[]): Promise<FulgurEvent[] | undefined> {
    let text: string;
    try {
      text = decode(await this.store.get(location));
    } catch (error) {
      if (!isStorageFault(error, 'missing')) throw error;
      problems.push(`${location} is missing, so the figures here are incomplete.`);
      return;
    }
    const lines = text.split('\n').filter((line) => line.trim() !== '');
    const events = lines.map(parseObject).filter((event) => typeof event?.type === 'string');
    if (events.length < lines.length || lines.length === 0) {
      problems.push(`${location} is damaged, so the figures here are incomplete.`);
    }
    return events as FulgurEvent[];
  }

  private async readSummary(location: Location): Promise<LogSummary> {
    const summary = parseObject(decode(await this.store.get(location)));
    if (typeof summary?.version === 'number' && summary.version > LOG_VERSION) {
      throw new InputError(
        `${location} is an event log of version ${summary.version}, and this Fulgur reads ${LOG_VERSION}. Upgrade Fulgur.`,
      );
    }
    if (!isSummary(summary) || !location.endsWith(`${summary.applicationId}.json`)) {
      throw new InputError(`${location} is damaged, renamed, or not an event log. Restore it or delete it.`);
    }
    return summary;
  }
}

/** An editor may have saved the file again with a byte order mark. */
const decode = (bytes: Buffer) =>
  new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    return (JSON.parse(text) as Record<string, unknown> | null) ?? undefined;
  } catch {
    return undefined;
  }
}

function isSummary(value: unknown): value is LogSummary {
  const summary = value as Partial<LogSummary> | undefined;
  return (
    summary?.version === LOG_VERSION &&
    [summary.applicationId, summary.appName, summary.master].every((text) => typeof text === 'string') &&
    isApplicationId(summary.applicationId!) &&
    [
      summary.startMs,
      summary.updatedMs,
      summary.segments,
      summary.driver?.pid,
      summary.prices?.perGbSecond,
      summary.metrics?.estimatedUsd,
    ].every(Number.isFinite)
  );
}

const judge = (summary: LogSummary): Application => ({ ...summary, status: statusOf(summary) });

function statusOf({
  ended,
  failing,
  metrics,
  cancelledJobs,
  updatedMs,
  driver,
}: LogSummary): ApplicationStatus {
  if (ended) return metrics.failedJobs > 0 ? 'failed' : cancelledJobs > 0 ? 'cancelled' : 'succeeded';
  const silent = Date.now() - updatedMs > 3 * HEARTBEAT_MS;
  const gone = silent || (driver.host === hostname() && hasExited(driver.pid));
  return gone ? (failing ? 'failed' : 'killed') : 'running';
}
