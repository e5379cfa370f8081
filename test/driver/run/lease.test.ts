import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readEntry } from '../../../core/journal.ts';
import { createStore } from '../../../core/store/create.ts';
import { Lease } from '../../../driver/run/lease.ts';
import { filesBelow, testFolder } from '../../support/scratch.ts';

const store = createStore();
const SAMPLE = join(import.meta.dirname, '../../samples/run-v1');

it('goes to one of several drivers that race for it, and on to the next once released', async () => {
  const location = join(testFolder(), 'lease');
  const outcomes = await Promise.allSettled([1, 2, 3, 4].map(() => Lease.acquire(store, location)));
  const winners = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  expect(winners).toHaveLength(1);
  await winners[0].release();
  const next = await Lease.acquire(store, location);
  expect(next.nonce).toBe(winners[0].nonce);
  await next.release();
});

it('refuses a driver on another machine as soon as the holder renews, and tells a holder that has lost it', async () => {
  const location = join(testFolder(), 'lease');
  const first = await Lease.acquire(store, location);
  const elsewhere = { ...JSON.parse(readFileSync(location, 'utf8')), machine: 'elsewhere', owner: 'other' };
  const renew = () =>
    writeFileSync(location, JSON.stringify({ ...elsewhere, renewals: ++elsewhere.renewals }));
  renew();
  const renewing = setInterval(renew, 300);
  await expect(Lease.acquire(store, location).finally(() => clearInterval(renewing))).rejects.toThrow(
    /Another driver/,
  );
  await first.release();
  expect([first.lost, JSON.parse(readFileSync(location, 'utf8')).owner]).toEqual([true, 'other']);
});

it('opens the lease and journal of version 1', async () => {
  const copy = testFolder();
  cpSync(SAMPLE, copy, { recursive: true });
  const lease = await Lease.acquire(store, join(copy, 'lease'));
  await lease.release();
  expect(lease.nonce).toBe('0123456789ab');
  const replies = await Promise.all(filesBelow(copy, 'journal').map((entry) => readEntry(store, entry)));
  const kinds = replies.map((reply) => reply?.result.kind === 'done' && reply.result.value.kind);
  expect(kinds.sort()).toEqual(['records', 'shuffle']);
});
