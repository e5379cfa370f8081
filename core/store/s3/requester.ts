import type { S3Client } from '@aws-sdk/client-s3';
import { backOff, FIRST_CONTACT_MS, watchdog } from '../../aws/patience.ts';
import { neverConnected, statusOf, type RequestFailure } from '../../aws/request-failure.ts';
import { StorageError } from '../../errors.ts';
import { splitS3 } from '../location.ts';
import type { Location, StoreUsage } from '../store.ts';
import { connect, type Connection } from './connection.ts';
import { isThrottle, isTransient, redirectedRegion, s3Error, type Action } from './s3-errors.ts';

export interface Patience {
  /** A small read still unanswered is raced by a second one. */
  raceMs: number;
  /** A request or body this silent is given up. Doubles each time, for slow links. */
  silenceMs: number;
  /** How long throttling, or an endpoint that worked and went away, is waited out. */
  outageMs: number;
  /** Other failures allowed for one request. */
  failures: number;
}

export const PATIENCE: Patience = { raceMs: 2000, silenceMs: 4000, outageMs: 60_000, failures: 10 };

/** One try of a request. */
export interface Attempt {
  client: S3Client;
  object: { Bucket: string; Key: string };
  options: { abortSignal: AbortSignal };
  /** Says that bytes are arriving. */
  progress: () => void;
}

export interface Request<T> {
  action: Action;
  location: Location;
  billed: keyof StoreUsage;
  send: (attempt: Attempt) => Promise<T>;
  /** Time that the request needs beyond a small one's. */
  extraMs?: number;
  raced?: boolean;
  /** Called when a try failed in a way that leaves open whether the server acted on it. */
  onDoubt?: () => void;
}

/** Sends requests until they succeed or cannot, and counts each one that leaves. */
export class Requester {
  private opened?: Connection;

  constructor(
    private readonly usage: StoreUsage,
    private readonly region: string | undefined,
    readonly patience: Patience,
  ) {}

  async connection(location: Location): Promise<Connection> {
    return (this.opened ??= await connect(location, this.region));
  }

  async run<T>(request: Request<T>): Promise<T> {
    const { action, location } = request;
    const connection = await this.connection(location);
    const { bucket } = splitS3(location);
    const startedAt = performance.now();
    let failures = 0;
    let silences = 0;
    for (let tries = 1; ; tries++) {
      const waitMs = (this.patience.silenceMs + (request.extraMs ?? 0)) * 2 ** Math.min(silences, 3);
      let region: string | undefined;
      try {
        return await connection.requests(() => {
          region = connection.regionOf(bucket);
          return this.race(request, connection, waitMs);
        });
      } catch (thrown) {
        if (thrown instanceof StorageError) throw thrown;
        const error = thrown as RequestFailure;
        const home = redirectedRegion(error);
        if (home && home !== region && ++failures < this.patience.failures) {
          connection.bucketRegions.set(bucket, home);
          continue;
        }
        const elapsedMs = performance.now() - startedAt;
        const again = !connection.hasAnswered
          ? tries < 2 || elapsedMs < FIRST_CONTACT_MS
          : isThrottle(error) || neverConnected(error)
            ? tries < 3 || elapsedMs < this.patience.outageMs
            : ++failures < this.patience.failures;
        if (!again || !isTransient(error)) throw s3Error(error, action, location, connection);
        if (error.name === 'AbortError' && connection.hasAnswered) silences++;
        if (!neverConnected(error)) request.onDoubt?.();
        await backOff(tries, connection.hasAnswered ? 5000 : 500);
      }
    }
  }

  /** The first try to succeed wins, and the other is dropped. */
  private race<T>(request: Request<T>, connection: Connection, waitMs: number): Promise<T> {
    if (!request.raced || !connection.hasAnswered) {
      return this.attempt(request, connection, waitMs, new AbortController());
    }
    return new Promise((resolve, reject) => {
      const running = new Set<AbortController>();
      const start = () => {
        const controller = new AbortController();
        running.add(controller);
        this.attempt(request, connection, waitMs, controller).then(
          (value) => {
            if (!running.delete(controller)) return;
            finish();
            resolve(value);
          },
          (error: RequestFailure) => {
            running.delete(controller);
            if (running.size > 0 && isTransient(error)) return;
            finish();
            reject(error);
          },
        );
      };
      const slow = watchdog(this.patience.raceMs, start);
      const finish = () => {
        slow.stop();
        for (const loser of running) loser.abort();
        running.clear();
      };
      start();
    });
  }

  private async attempt<T>(
    { location, billed, send }: Request<T>,
    connection: Connection,
    waitMs: number,
    controller: AbortController,
  ): Promise<T> {
    const { bucket, key } = splitS3(location);
    const silence = watchdog(waitMs, () => controller.abort());
    this.usage[billed]++;
    try {
      const result = await send({
        client: connection.clientFor(bucket),
        object: { Bucket: bucket, Key: key },
        options: { abortSignal: controller.signal },
        progress: () => {
          connection.hasAnswered = true;
          silence.feed();
        },
      });
      connection.hasAnswered = true;
      return result;
    } catch (error) {
      if (controller.signal.aborted) {
        throw Object.assign(new Error(`silent for ${Math.round(waitMs / 1000)} s`), { name: 'AbortError' });
      }
      if (statusOf(error as RequestFailure) !== undefined) connection.hasAnswered = true;
      else if (neverConnected(error as RequestFailure)) this.usage[billed]--;
      throw error;
    } finally {
      silence.stop();
    }
  }
}
