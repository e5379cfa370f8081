import dayjs from 'dayjs';
import customParseFormat from 'dayjs/plugin/customParseFormat.js';
import _ from 'lodash';
import { afterEach, expect, it, vi } from 'vitest';
import { closureRig } from './round-trip.ts';

function warningsOf(value: unknown, rig = closureRig()) {
  rig.capture(value);
  rig.capture(value);
  return rig.warnings;
}

afterEach(() => vi.unstubAllEnvs().unstubAllGlobals());

it('points to accumulators, once, when a callback assigns to a captured variable', () => {
  let total = 0;
  expect(warningsOf((n) => (total += n))).toEqual([
    expect.stringMatching(/warnings\.test\.ts:17 assigns to total.*accumulator/),
  ]);
});

it('warns of a callback that fills a collection or a field and never reads it', () => {
  const [seen, stats] = [[] as number[], { count: 0 }];
  expect(warningsOf((n) => seen.push(n))).toEqual([expect.stringContaining('changes seen')]);
  expect(warningsOf(() => stats.count++)).toEqual([expect.stringContaining('changes stats')]);
  expect(warningsOf((n) => seen.includes(n) || seen.push(n))).toEqual([]);
});

it('warns on threads of an environment variable that Lambda would lack', () => {
  vi.stubEnv('TIER', 'gold');
  const { env } = process;
  for (const read of [() => process.env.TIER, () => env['TIER']]) {
    expect(warningsOf(read)).toEqual([expect.stringMatching(/process\.env\.TIER.*env option/)]);
    expect(warningsOf(read, closureRig(['TIER']))).toEqual([]);
    expect(warningsOf(read, closureRig([], false))).toEqual([]);
  }
  expect(warningsOf(() => [process.env.AWS_REGION, process.env.NOT_SET_ANYWHERE])).toEqual([]);
});

it("warns of one of the driver's globals that is read through globalThis", () => {
  vi.stubGlobal('settings', {});
  expect(warningsOf(() => globalThis['settings'])).toEqual([expect.stringContaining('globalThis.settings')]);
  expect(warningsOf(() => globalThis.Math.PI)).toEqual([]);
});

it('warns of a package that a plug-in has changed', () => {
  expect(warningsOf((text) => [dayjs(text), _.trim(text)])).toEqual([]);
  dayjs.extend(customParseFormat);
  expect(warningsOf((text) => dayjs(text))).toEqual([
    expect.stringContaining('the package dayjs, whose "parse"'),
  ]);
});
