import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Batcher, inBatches } from '../../core/batches.ts';

it('cuts records at the same points however they arrive', () => {
  const arrival = fc.tuple(fc.nat(1500), fc.constantFrom<unknown>(1, [[2]], 'x'.repeat(5000)));
  const property = fc.property(fc.array(arrival, { maxLength: 5 }), (arrivals) => {
    const given = arrivals.map(([length, record]) => new Array(length).fill(record));
    const cut: unknown[][] = [];
    const batcher = new Batcher((batch) => cut.push(batch));
    for (const records of given) batcher.pushAll(records);
    batcher.flush();
    expect(cut).toEqual([...inBatches(given.flat())]);
  });
  fc.assert(property, { seed: 6, numRuns: 50 });
});
