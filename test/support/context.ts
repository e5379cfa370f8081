import { Context, type ContextOptions } from 'fulgur';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

/** A Context that is stopped when the current test ends. */
export function testContext(options: ContextOptions = {}): Context {
  const sc = new Context({ master: 'local[2]', progress: false, ...options });
  onTestFinished(() => sc.stop());
  return sc;
}

/** One Context for all the tests of a block. Gives a function that returns it. */
export function sharedContext(options: () => ContextOptions = () => ({})): () => Context {
  let sc: Context;
  beforeAll(() => void (sc = new Context({ master: 'local[2]', progress: false, ...options() })));
  afterAll(() => sc.stop());
  return () => sc;
}

/** The numbers from `first` to `last`, both included. */
export const through = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, i) => first + i);

export const inAnyOrder = <T>(records: T[]): T[] =>
  records.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
