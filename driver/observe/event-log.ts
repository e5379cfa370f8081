import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { messageOf } from '../../core/errors.ts';
import { isS3, joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type { FulgurEvent } from '../events.ts';
import { HEARTBEAT_MS, LOG_VERSION, segmentPath, summaryPath, type LogSummary } from './log-format.ts';
import type { Meter } from './meter.ts';
import { say } from './terminal.ts';

/** Events kept while the store refuses them. Past this the log is given up, and the job goes on. */
const MOST_UNWRITTEN_BYTES = 64 * 2 ** 20;
const SEGMENT_EVENTS = 10_000;

/** Writes an application's events to `historyDir`. A log that cannot be written never fails a job. */
export class EventLog {
  private lines: string[] = [];
  /** Segments that are cut but not yet stored. The first has the number `written`. */
  private readonly unwritten: Buffer[] = [];
  private written = 0;
  private cancelledJobs = 0;
  private failing = false;
  private ended = false;
  private closed = false;
  private warned = false;
  private flushing = Promise.resolve();
  private timer?: NodeJS.Timeout;
  private eventsDue = false;

  constructor(
    private readonly folder: Location,
    private readonly store: Store,
    private readonly meter: Meter,
    private readonly start: FulgurEvent<'applicationStart'>,
  ) {
    if (!isS3(folder)) process.on('exit', this.writeAtExit);
  }

  add(event: FulgurEvent): void {
    // What tasks print can be large and private, and has already gone to the console.
    if (this.closed || event.type === 'log') return;
    if (event.type === 'jobEnd' && event.status === 'cancelled') this.cancelledJobs++;
    if (event.type === 'jobEnd') this.failing = event.status === 'failed';
    if (event.type === 'jobStart') this.failing = false;
    if (event.type === 'applicationEnd') this.ended = true;
    if (this.lines.push(JSON.stringify(event)) >= SEGMENT_EVENTS) this.cutSegment();
    if (this.eventsDue) return;
    this.eventsDue = true;
    // A young log is followed closely; an old one is spared thousands of tiny segments.
    const least = isS3(this.folder) ? 2000 : 500;
    this.flushIn(Math.min(HEARTBEAT_MS, Math.max(least, (event.time - this.start.time) / 60)));
  }

  /** Stores the events so far. Never rejects. */
  flush(): Promise<void> {
    return (this.flushing = this.flushing.then(() => this.write()));
  }

  async close(): Promise<void> {
    await this.flush();
    this.stop();
  }

  private stop(): void {
    this.closed = true;
    clearTimeout(this.timer);
    process.off('exit', this.writeAtExit);
  }

  private flushIn(ms: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.flush(), ms).unref();
  }

  private cutSegment(): void {
    if (this.lines.length > 0) this.unwritten.push(Buffer.from(`${this.lines.join('\n')}\n`));
    this.lines = [];
  }

  private async write(): Promise<void> {
    if (this.closed) return;
    this.eventsDue = false;
    this.flushIn(HEARTBEAT_MS);
    this.cutSegment();
    try {
      while (this.unwritten.length > 0) {
        await this.put(this.segmentAt(this.written), this.unwritten[0]);
        this.unwritten.shift();
        this.written++;
      }
      await this.put(this.summaryAt(), this.summary());
    } catch (error) {
      this.complain(error);
      if (this.unwritten.reduce((sum, { length }) => sum + length, 0) > MOST_UNWRITTEN_BYTES) this.stop();
    }
  }

  /**
   * A folder is written past the store, which would count the calls as requests, and would block the scheduler
   * on a rename that replaces a file: ext4 first syncs it, for tens of milliseconds on a busy disk.
   */
  private async put(location: Location, bytes: Buffer): Promise<unknown> {
    if (isS3(location)) return this.store.put(location, bytes);
    await mkdir(dirname(location), { recursive: true });
    await writeFile(`${location}.draft`, bytes);
    await rename(`${location}.draft`, location);
  }

  /** After `process.exit` or an uncaught error, which is how a failed job mostly ends, nothing can be awaited. */
  private readonly writeAtExit = (): void => {
    if (!this.ended)
      this.add({ type: 'applicationEnd', time: Date.now(), driverUsage: this.meter.driverUsage });
    this.cutSegment();
    try {
      for (const segment of this.unwritten) writeNow(this.segmentAt(this.written++), segment);
      writeNow(this.summaryAt(), this.summary(true));
    } catch (error) {
      this.complain(error);
    }
  };

  private complain(error: unknown): void {
    if (this.warned) return;
    this.warned = true;
    say(`warning: Cannot write the event log to ${this.folder}; jobs go on without it. ${messageOf(error)}`);
  }

  private segmentAt(segment: number): Location {
    return joinLocation(this.folder, ...segmentPath(this.start.applicationId, segment));
  }

  private summaryAt(): Location {
    return joinLocation(this.folder, ...summaryPath(this.start.applicationId));
  }

  /** A reader stops following at `ended`, so it is said only once every event is stored. */
  private summary(ended = this.ended && this.lines.length === 0): Buffer {
    const { applicationId, appName, runId, master, time } = this.start;
    const summary: LogSummary = {
      version: LOG_VERSION,
      applicationId,
      appName,
      runId,
      master,
      startMs: time,
      updatedMs: Date.now(),
      ended,
      driver: { host: hostname(), pid: process.pid },
      segments: this.written,
      cancelledJobs: this.cancelledJobs,
      failing: this.failing,
      prices: this.meter.prices,
      metrics: this.meter.metrics(),
    };
    return Buffer.from(`${JSON.stringify(summary, null, 2)}\n`);
  }
}

function writeNow(path: string, bytes: Buffer): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.tmp`, bytes);
  renameSync(`${path}.tmp`, path);
}
