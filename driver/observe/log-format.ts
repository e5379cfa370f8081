// An event log is a summary, which is replaced as the application goes on, and numbered segments of JSON lines,
// which never change. S3 cannot append; this way a follower fetches one small object, then only what is new.
// Summaries have a folder of their own, so that listing the applications lists no segments.
import type { FulgurEvent } from '../events.ts';
import type { Metrics } from './metrics.ts';
import type { Prices } from './prices.ts';

export const LOG_VERSION = 1;

/** The summary is written at least this often while the driver lives. */
export const HEARTBEAT_MS = 30_000;

export interface LogSummary {
  version: typeof LOG_VERSION;
  applicationId: string;
  appName: string;
  runId?: string;
  master: string;
  startMs: number;
  updatedMs: number;
  ended: boolean;
  /** Lets a reader on the same machine see at once that the driver is gone. */
  driver: { host: string; pid: number };
  /** Segments 0 up to this, excluded, are written. */
  segments: number;
  cancelledJobs: number;
  /** The last job failed. A driver that then falls silent died of its error, and was not killed. */
  failing: boolean;
  prices: Prices;
  metrics: Metrics;
}

export type ApplicationStatus = 'running' | 'succeeded' | 'failed' | 'cancelled' | 'killed';

/** A summary as a reader judges it. */
export type Application = LogSummary & { status: ApplicationStatus };

export interface Listing {
  folders: string[];
  applications: Application[];
  problems: string[];
}

/** A run of an application's events. There are more while `next` is below `application.segments`. */
export interface Excerpt {
  application: Application;
  events: FulgurEvent[];
  next: number;
  problems: string[];
}

export const SUMMARY_FOLDER = 'applications';

export const summaryPath = (applicationId: string): string[] => [SUMMARY_FOLDER, `${applicationId}.json`];

export const segmentPath = (applicationId: string, segment: number): string[] => [
  'events',
  applicationId,
  `${String(segment).padStart(6, '0')}.jsonl`,
];
