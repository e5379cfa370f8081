import { createHash } from 'node:crypto';
import { S3Client } from '@aws-sdk/client-s3';
import { afterEach, expect, it, vi } from 'vitest';
import { LongAccumulator } from '../../../core/accumulator.ts';
import { DRIVER_ONLY } from '../../../core/closure/driver-only.ts';
import { ClosureError } from '../../../core/errors.ts';
import legacy from './fixtures/legacy.cjs';
import { enrich } from './fixtures/library.js';
import { closureRig } from './round-trip.ts';

function refusal(value: unknown) {
  try {
    closureRig().capture(value);
  } catch (error) {
    expect(error).toBeInstanceOf(ClosureError);
    return (error as Error).message;
  }
  throw new Error('It was not refused.');
}

afterEach(() => vi.unstubAllEnvs());

it('gives the chain of names, the places and a remedy', () => {
  expect(refusal((record) => enrich(record))).toBe(
    'Cannot send the function at job.ts:14: it uses enrich -> socket, an open socket. ' +
      'Connect inside mapPartitions instead. (enrich is at test/driver/closure/fixtures/library.js:12.)',
  );
});

class Secret {
  #key = 1;
  read() {
    return this.#key;
  }
}
class Dataset {}
Object.assign(Dataset.prototype, { [DRIVER_ONLY]: 'an RDD' });

it.each([
  ['a promise. Await it', Promise.resolve()],
  ['an instance of Secret, whose #private', new Secret()],
  ['an instance of Secret, whose #private', new (class extends Secret {})()],
  ['an RDD, which exists only on the driver', new Dataset()],
  ['the class of an RDD', Dataset],
  ['an accumulator that is not registered', new LongAccumulator()],
  ['an iterator', new Map().keys()],
  ['an iterator', (function* () {})()],
  ['a Proxy', new Proxy({}, {})],
  ['a WeakMap that is not empty', new WeakMap([[Secret, 1]])],
  ['a SharedArrayBuffer', new SharedArrayBuffer(1)],
  ['an instance of the built-in class Hash', createHash('md5')],
  ['a native function', Reflect.get(new Intl.Collator(), 'compare')],
  ['which holds AWS credentials', { accessKeyId: 'a', secretAccessKey: 'b' }],
])('refuses %s', (what, value) => {
  const state = { all: [0, value] };
  expect(refusal(() => state)).toContain(`it uses state.all[1], ${what}`);
});

it("says to make a package's object in the callback, whatever it is inside that cannot travel", () => {
  const client = new S3Client({});
  expect(refusal(() => client)).toMatch(/it uses client\..*Create client inside the callback/);
});

it("refuses an arrow's outer this", () => {
  class Job {
    rate = 2;
    scaler() {
      return (n) => n * this.rate;
    }
  }
  expect(refusal(new Job().scaler())).toMatch(/it uses this, .*const \{ rate \} = this/);
});

it('refuses a variable whose declaration has not been reached', () => {
  expect(refusal(() => later)).toContain('it uses later, which has no value yet');
  const later = 1;
});

it('sends a variable that is declared further down, once it has been reached', async () => {
  const read = () => later;
  const later = undefined;
  expect((await closureRig().send(read))()).toBeUndefined();
});

it('refuses what depends on the files or the text around a function', () => {
  expect(refusal(() => import.meta.url)).toMatch(/it uses import\.meta, .*addFile/);
  expect(refusal((text) => eval(text))).toContain('it uses eval');
  expect(refusal((name) => import(name))).toContain('with a literal name');
  expect(refusal(legacy.requiresAny)).toContain('with a literal name');
  expect(refusal(() => import('./fixtures/library.js'))).toContain('Import it at the top of the file');
});

it("keeps the driver's credentials from travelling in any form", () => {
  const secret = 'stand-in-secret-of-a-realistic-length';
  vi.stubEnv('AWS_SECRET_ACCESS_KEY', secret);
  const copy = { ...process.env };
  const large = [...Array.from({ length: 50_000 }, String), `key=${secret}`];
  expect(refusal(() => copy)).toContain('it uses copy.AWS_SECRET_ACCESS_KEY, which holds AWS credentials');
  expect(refusal(() => large)).toContain('it uses large, which holds AWS credentials');

  const { env } = process;
  const neighbours = [Buffer.from(secret), Buffer.from('mine')];
  const mine = neighbours[1];
  const { parcels } = closureRig().capture(() => [env, mine]);
  expect(Buffer.concat(parcels.map(({ bytes }) => bytes)).includes(secret)).toBe(false);
});

it('shortens a long chain', () => {
  let list: object = { end: Promise.resolve() };
  for (let i = 0; i < 5000; i++) list = { next: list };
  expect(refusal(() => list)).toMatch(/it uses list(\.next){3} -> \.\.\. (\.next){3}\.end, a promise/);
});
