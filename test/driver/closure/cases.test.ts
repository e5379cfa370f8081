import { expect, it } from 'vitest';
import { sharedContext } from '../../support/context.ts';
import { cases } from './fixtures/cases.js';
import { parse } from './fixtures/library.js';

const sc = sharedContext();

it.each(Object.keys(cases))('sends %s', async (name) => {
  const { make, expected } = cases[name];
  expect(await sc().parallelize([0], 1).mapAsync(make()).collect()).toEqual([expected]);
});

it("names the user's file and line in a stack", async () => {
  const error = await sc()
    .parallelize(['a'], 1)
    .map(parse)
    .collect()
    .catch((error) => error);
  expect(error.cause.stack).toMatch(/at parse \(.*library\.js:20:/);
});
