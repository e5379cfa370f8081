import { randomBytes } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConfigError, isStorageFault } from '../../core/errors.ts';
import { hasExited } from '../../core/pid.ts';
import type { Location, Store } from '../../core/store/store.ts';

const RENEW_MS = 10_000;
const EXPIRY_MS = 30_000;
const WATCH_MS = 1000;

/** Stored as JSON. */
interface LeaseRecord {
  version: 1;
  /** Chosen by the run's first driver, and handed on. */
  nonce: string;
  owner: string;
  /** Where `pid` has a meaning. */
  machine: string;
  pid: number;
  /** Makes each renewal a new version, even in a store whose versions are hashes. */
  renewals: number;
  released: boolean;
}

export interface LeaseState {
  /** Undefined when it cannot be read. */
  record?: LeaseRecord;
  version: string;
  ageMs: number;
  /** Known for certain only of a released lease, or of a process on this machine. */
  holder: 'gone' | 'running' | 'unknown';
}

/** Shows that a run has a live driver, and keeps a second one out. */
export class Lease {
  /** Called when another driver has taken the lease, as it may after this one has been silent too long. */
  onLost: () => void = () => {};
  lost = false;
  private renewal: Promise<void> = Promise.resolve();
  private readonly timer: NodeJS.Timeout;

  private constructor(
    private readonly store: Store,
    private readonly location: Location,
    private readonly record: LeaseRecord,
    /** Undefined where no other driver can want it. */
    private version: string | undefined,
  ) {
    this.timer = setInterval(
      () => void this.renew().catch(() => {}),
      version ? RENEW_MS : 6 * RENEW_MS,
    ).unref();
  }

  /** For a run whose name is unique. It needs no conditional writes. */
  static async announce(store: Store, location: Location): Promise<Lease> {
    const record = newRecord();
    await store.put(location, encode(record));
    return new Lease(store, location, record, undefined);
  }

  /** Takes it if it is free or its holder is gone. A holder elsewhere is watched until it renews or expires. */
  static async acquire(store: Store, location: Location): Promise<Lease> {
    let watched: { version: string; since: number } | undefined;
    for (;;) {
      const state = await readLease(store, location);
      if (state && state.holder !== 'gone') {
        watched ??= { version: state.version, since: performance.now() };
        // Age trusts two clocks to agree, so it counts only after one renewal has surely been missed.
        const silentMs = performance.now() - watched.since;
        const expired = silentMs > EXPIRY_MS || (silentMs > 1.5 * RENEW_MS && state.ageMs > EXPIRY_MS);
        if ((state.holder === 'running' && state.ageMs < EXPIRY_MS) || state.version !== watched.version)
          throw inUse(location, state);
        if (!expired) {
          await sleep(WATCH_MS);
          continue;
        }
      }
      const record = newRecord(state?.record?.nonce);
      const version = await store.put(
        location,
        encode(record),
        state ? { ifVersion: state.version } : { ifAbsent: true },
      );
      if (version === undefined) continue;
      // Other bytes, so that the store cannot take this for a retry of the put above.
      if (await store.put(location, encode({ ...record, renewals: -1, released: true }), { ifAbsent: true }))
        throw unconditional(location);
      return new Lease(store, location, record, version);
    }
  }

  get nonce(): string {
    return this.record.nonce;
  }

  /** Afterwards, `lost` is up to date. */
  renew(): Promise<void> {
    return (this.renewal = this.renewal.catch(() => {}).then(() => this.write()));
  }

  /** Lets the next driver in at once. */
  async release(): Promise<void> {
    clearInterval(this.timer);
    this.record.released = true;
    await this.renew();
  }

  /** Stops renewing, so that it can be deleted. */
  async end(): Promise<void> {
    clearInterval(this.timer);
    await (this.version ? this.renew() : this.renewal.catch(() => {}));
  }

  private async write(): Promise<void> {
    if (this.lost) return;
    this.record.renewals++;
    const { store, location, version } = this;
    if (version === undefined) return void (await store.put(location, encode(this.record)));
    this.version = await store.put(location, encode(this.record), { ifVersion: version });
    if (this.version !== undefined) return;
    // An earlier renewal may have been written, and only its answer lost.
    this.version = version;
    const state = await readLease(store, location);
    if (state?.record?.owner === this.record.owner) {
      this.version = state.version;
      return this.write();
    }
    this.lost = true;
    this.onLost();
  }
}

export async function readLease(store: Store, location: Location): Promise<LeaseState | undefined> {
  for (let reads = 1; ; reads++) {
    const info = await store.head(location);
    if (!info) return undefined;
    const state = { version: info.version, ageMs: Date.now() - info.modifiedMs };
    try {
      const record = JSON.parse(
        (await store.get(location, { version: info.version })).toString(),
      ) as LeaseRecord;
      return { ...state, record, holder: holderOf(record) };
    } catch (error) {
      if (!(error instanceof SyntaxError) && !isStorageFault(error, 'missing', 'changed', 'corrupt'))
        throw error;
      if (reads === 3) return { ...state, holder: 'unknown' };
    }
  }
}

function holderOf({ released, machine, pid }: LeaseRecord): LeaseState['holder'] {
  if (released) return 'gone';
  if (machine !== thisMachine()) return 'unknown';
  return hasExited(pid) ? 'gone' : 'running';
}

/** Containers and Lambda environments can share a host name without sharing processes. */
function thisMachine(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has one.
  }
  return [hostname(), namespace, process.env.AWS_LAMBDA_LOG_STREAM_NAME].filter(Boolean).join(' ');
}

function newRecord(nonce?: string): LeaseRecord {
  const owner = randomBytes(6).toString('hex');
  return {
    version: 1,
    nonce: nonce ?? owner,
    owner,
    machine: thisMachine(),
    pid: process.pid,
    renewals: 0,
    released: false,
  };
}

const encode = (record: LeaseRecord): Buffer => Buffer.from(JSON.stringify(record));

function inUse(location: Location, { record }: LeaseState): ConfigError {
  const holder = record ? ` (process ${record.pid} on ${record.machine.split(' ')[0]})` : '';
  return new ConfigError(
    `Another driver${holder} is running with this runId, and holds the lease ${location}. ` +
      'Wait for it to finish, stop it, or use another runId.',
  );
}

function unconditional(location: Location): ConfigError {
  return new ConfigError(
    `The store at ${location} ignores conditional writes, so two drivers with one runId could not be kept apart. ` +
      'Use a newer version of the store, or run without a runId.',
  );
}
