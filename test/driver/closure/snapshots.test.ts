import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parcelOf } from '../../../core/parcel.ts';
import { closureRig } from './round-trip.ts';

const largeMap = () => new Map(Array.from({ length: 20_000 }, (_, i) => [`key ${i}`, { n: i }]));

it('takes values when it captures, and gives each revival its own', async () => {
  const { capture, revive } = closureRig();
  const state = { n: 1 };
  const captured = capture(() => state.n++);
  state.n = 50;
  const { values } = await revive(captured, captured);
  expect([values[0](), values[0](), values[1]()]).toEqual([1, 2, 1]);
});

it('keeps what the functions of one capture share', async () => {
  let count = 0;
  const log: number[] = [];
  const next = () => ++count;
  const [add, read] = await closureRig().send([() => log.push(next()), () => [count, log]]);
  add();
  expect(read()).toEqual([1, [1]]);
});

it('tells apart two calls of a factory whose variables are equal', async () => {
  const counter = () => {
    let count = 0;
    return { add: () => ++count, read: () => count };
  };
  const [a, b] = await closureRig().send([counter(), counter()]);
  [a, a, b].forEach(({ add }) => add());
  expect([a.read(), b.read()]).toEqual([2, 1]);
});

it('gives a symbol one identity in every function of a task', async () => {
  const { capture, revive } = closureRig();
  const [missing, other] = [Symbol('missing'), Symbol('missing')];
  const { values } = await revive(
    capture(() => missing),
    capture(() => [other, missing]),
  );
  expect(values[1]().indexOf(values[0]())).toBe(1);
});

it('copies any graph of values, small or large', async () => {
  const leaves = { withBigInt: true, withDate: true, withMap: true, withSet: true, withTypedArray: true };
  const anything = fc.anything({
    ...leaves,
    withSparseArray: true,
    withNullPrototype: true,
    withBoxedValues: true,
    stringUnit: 'binary',
  });
  const property = fc.asyncProperty(anything, fc.boolean(), fc.boolean(), async (value, large, shared) => {
    const holder = { value, again: shared ? value : 0, padding: 'x'.repeat(large ? 110_000 : 1) };
    const copy = await closureRig().send(holder);
    expect(copy).toStrictEqual(holder);
    if (shared) expect(copy.again).toBe(copy.value);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

it('sends large data as one parcel, which changes only when the data does', () => {
  const { capture } = closureRig();
  const table = largeMap();
  const dataOf = (fn) => capture(fn).parcels.filter(({ bytes }) => bytes.length > 10_000);
  const first = dataOf((key) => table.get(key));
  expect(first).toHaveLength(1);
  expect(dataOf((key) => table.has(key))[0]).toBe(first[0]);
  table.get('key 7')!.n = -1;
  expect(dataOf((key) => table.has(key))[0].id).not.toBe(first[0].id);
});

it("fetches large data once, and never shows a task another's changes to it", async () => {
  const { capture, revive, fetched } = closureRig();
  const table = largeMap().set('only here', { n: 0 });
  const captured = capture(() => table);
  const inNewTask = async () => (await revive(captured)).values[0]();
  const first = await inNewTask();
  expect(await inNewTask()).toBe(first);
  first.get('key 7').n = -1;
  expect((await inNewTask()).get('key 7').n).toBe(7);
  const { values } = await revive(captured, captured);
  expect(values[0]()).not.toBe(values[1]());
  expect(fetched).toHaveLength(2);
});

it('keeps the named members of a large array', async () => {
  const numbers = Object.assign(
    Array.from({ length: 20_000 }, (_, i) => i),
    { unit: 'm' },
  );
  expect((await closureRig().send(numbers)).unit).toBe('m');
});

it('opens a parcel of version 1', async () => {
  const parcel = parcelOf(readFileSync(new URL('../../samples/closure-v1.bin', import.meta.url)));
  const { values } = await closureRig().revive({
    id: parcel.id,
    parcels: [parcel],
    packages: [],
    classes: {},
    broadcasts: [],
  });
  expect(values[0](2)).toEqual([6, true, 7]);
});
