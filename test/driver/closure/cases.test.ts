import { expect, it } from 'vitest';
import { cases } from './fixtures/cases.js';
import { closureRig } from './round-trip.ts';

it.each(Object.keys(cases))('sends %s', async (name) => {
  const { make, expected } = cases[name];
  const revived = await closureRig().send(make());
  expect(await revived()).toEqual(expected);
});
