import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compareKeys } from '../../core/keys/compare.ts';
import { sortOrder } from '../../functions/operators/sort-order.ts';

const text = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 9 });

it.each<[string, fc.Arbitrary<unknown>]>([
  ['doubles', fc.oneof(fc.double(), fc.constantFrom(0, -0, NaN, 1 + 2 ** -40, 1, -1, -1 - 2 ** -40))],
  ['small integers', fc.integer({ min: -2, max: 2 })],
  ['strings that tie', text('\0', 'a', 'ÿ').map((tail) => `same start ${tail}`)],
  ['wide strings', text('a', 'Ā', '\ud83d', '\uffff')],
  ['strings that agree for long', text('a', 'b').map((tail) => tail.padStart(90))],
  ['bytes', fc.uint8Array({ max: 1, maxLength: 6 })],
  ['Dates', fc.date()],
  ['arrays', fc.tuple(fc.nat(2), fc.string())],
])('orders %s as a stable comparison sort does', (_name, key) => {
  const property = fc.property(
    fc.array(key, { maxLength: 600, size: 'max' }),
    fc.boolean(),
    (keys, ascending) => {
      const expected = [...keys.keys()].sort((a, b) => (ascending ? 1 : -1) * compareKeys(keys[a], keys[b]));
      expect([...sortOrder(keys, ascending)]).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 2, numRuns: 20 });
});
