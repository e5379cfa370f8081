import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compareKeys } from '../../../core/keys/compare.ts';
import { keysEqual } from '../../../core/keys/equal.ts';
import { hashKey } from '../../../core/keys/hash.ts';
import { KeyTable } from '../../../core/keys/key-table.ts';
import { valueMapOf } from '../../../core/keys/value-map.ts';
import { HashPartitioner } from '../../../core/partitioner.ts';

describe('keys', () => {
  it('hash as in Java', () => {
    const keys = ['', 'hello', 'polygenelubricants', -1, 2 ** 32, 1.5, true, null];
    expect(keys.map(hashKey)).toEqual([0, 99162322, -(2 ** 31), -1, 1, 1073217536, 1231, 0]);
    expect(new HashPartitioner(4).getPartition(-1)).toBe(3);
  });

  it('are equal by value, and only so', () => {
    const distinct = () => [
      ...[1, '1', 1n, true, null, undefined, NaN, 0, '', 'Aa', 'BB'],
      ...[[], [1], [[1]], [undefined], {}, { a: undefined }, { a: 1, b: [NaN] }],
      ...[new Date(1), new Date(NaN), Buffer.from([1]), new Int8Array([1])],
    ];
    const table = new KeyTable();
    const indexes = distinct().map((_, i) => i);
    expect(distinct().map((key) => table.add(key))).toEqual(indexes);
    expect(distinct().map((key) => table.find(key))).toEqual(indexes);
    expect([-0, { b: [NaN], a: 1 }, new Uint8Array([1]), 2].map((key) => table.find(key))).toEqual([
      7, 17, 20, -1,
    ]);
  });

  it('are told apart by a table exactly as keysEqual does, however they are packed', () => {
    const text = fc.string({ unit: fc.constantFrom('\0', 'a', 'ÿ', 'Ā'), maxLength: 3 });
    const padded = fc
      .tuple(text, fc.constantFrom(0, 4, 8, 11, 12, 13, 248, 252), fc.boolean())
      .map(([core, length, left]) => (left ? core.padStart(length, 'a') : core.padEnd(length, 'a')));
    const part = fc.oneof(padded, fc.constantFrom(0, -0, 1, 97, 0.5, 2 ** 32, NaN, null));
    const property = fc.property(
      fc.array(fc.oneof(part, fc.array(part, { maxLength: 2 })), { minLength: 300, maxLength: 300 }),
      (keys) => {
        const table = new KeyTable();
        const distinct = keys.filter((key, i) => keys.findIndex((other) => keysEqual(key, other)) === i);
        expect(keys.map((key) => table.add(key))).toEqual(
          keys.map((key) => distinct.findIndex((other) => keysEqual(key, other))),
        );
      },
    );
    fc.assert(property, { seed: 3, numRuns: 40 });
  });

  it('keep their indexes as runs of integers come, widen, thin out and mix with other keys', () => {
    const run = fc.record({
      first: fc.constantFrom(0, -500, 7, 10_000_000, 2 ** 31 - 300, -(2 ** 31) + 300),
      stride: fc.constantFrom(1, -1, 2, 3, 16, -48, 0.5, 2 ** 24),
      length: fc.integer({ min: 1, max: 600 }),
      jump: fc.constantFrom(1, 7919),
      form: fc.constantFrom(Number, Number, Number, String),
    });
    const property = fc.property(fc.array(run, { minLength: 1, maxLength: 6 }), (runs) => {
      const keys = runs.flatMap(({ first, stride, length, jump, form }) =>
        Array.from({ length }, (_, i) => form(first + stride * ((i * jump) % length))),
      );
      const model = new Map([...new Set<unknown>(keys)].map((key, index) => [key, index]));
      const table = new KeyTable();
      expect(keys.map((key) => table.add(key))).toEqual(keys.map((key) => model.get(key)));
      const asked = [...keys, ...keys.map((key) => Number(key) + 1), -0, 1e-17, NaN, 2 ** 32];
      expect(asked.map((key) => table.find(key))).toEqual(asked.map((key) => model.get(key) ?? -1));
    });
    fc.assert(property, { seed: 4, numRuns: 200 });
  });

  it('take a few bytes each when they are the ids of one partition', () => {
    const table = new KeyTable();
    for (let i = 0; i < 100_000; i++) table.add(5 + 12 * i);
    expect(table.bytes).toBeLessThan(10 * 100_000);
  });

  it('are found after the table grows', () => {
    const table = new KeyTable();
    for (let i = 0; i < 50_000; i++) table.add(`a long enough key ${i}`);
    expect(table.keys.every((_, i) => table.find(`a long enough key ${i}`) === i)).toBe(true);
  });

  it('cannot be Maps, functions or cycles', () => {
    const cycle: unknown[] = [];
    cycle.push(cycle);
    for (const key of [new Map(), () => 1, cycle]) expect(() => hashKey(key)).toThrow(/key/);
  });

  it('order within a type, and never across', () => {
    expect([NaN, 10, -Infinity, 9].sort(compareKeys)).toEqual([-Infinity, 9, 10, NaN]);
    expect([[1, 'b'], [1], [0, 'z']].sort(compareKeys)).toEqual([[0, 'z'], [1], [1, 'b']]);
    expect(() => compareKeys(1, '1')).toThrow("Cannot order 1 and '1'");
  });

  it('are looked up by value in a result Map', () => {
    const map = valueMapOf([
      [['a', 1], 1],
      [['a', 1], 2],
      [['b', 1], 3],
    ]);
    expect(map).toEqual(
      new Map([
        [['a', 1], 2],
        [['b', 1], 3],
      ]),
    );
    expect([map.get(['a', 1]), map.delete(['b', 1]), map.has(['b', 1])]).toEqual([2, true, false]);
    expect(map.set(['b', 1], 4).get(['b', 1])).toBe(4);
  });
});
