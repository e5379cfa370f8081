import fc from 'fast-check';
import { expect, it } from 'vitest';
import { TextList } from '../../functions/operators/text-list.ts';

it('gives back every value, across runs and among values that it does not join', () => {
  const value = fc.oneof(
    fc.constantFrom<unknown>('', 'é', '\ud83d', '\ude00', undefined, -0, { a: 1 }, ['b']),
    fc
      .tuple(fc.string({ minLength: 1 }), fc.constantFrom(20, 4096, 4097))
      .map(([text, n]) => text.padEnd(n, text)),
  );
  const property = fc.property(fc.array(value, { minLength: 600, maxLength: 600 }), (values) => {
    const list = new TextList();
    for (const each of values) list.push(each);
    expect(values.filter((each, i) => !Object.is(list.at(i), each))).toEqual([]);
  });
  fc.assert(property, { seed: 7, numRuns: 20 });
});
