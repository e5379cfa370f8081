import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FoldList } from '../../functions/operators/fold-list.ts';
import { sharedContext, through } from '../support/context.ts';

const KEYS = 2500;

class Total {
  sum = 1;
  count = 2;
}

const SHAPES = { objects: (sum, count) => ({ sum, count }), tuples: (sum, count) => [sum, count] };
/** Each is nearly one of those shapes. */
const MISFITS = [
  { count: 1, sum: 2 },
  { sum: 1 },
  { sum: 1, count: 2, most: 3 },
  { sum: '1', count: 2 },
  { sum: 1n, count: 2 },
  Object.assign(Object.create(null), { sum: 1, count: 2 }),
  new Total(),
  [1],
  [1, 2, 3],
  [1, undefined],
  { 0: 1, 1: 2, length: 2 },
  new Float64Array(2),
  null,
  7,
];

function listOf(folds: unknown[]): FoldList {
  const list = new FoldList();
  for (const fold of folds) list.push(fold);
  return list;
}

const contentsOf = (list: FoldList) => Array.from({ length: list.length }, (_, index) => list.get(index));

describe.each(Object.entries(SHAPES))('a list of %s', (_name, make) => {
  const ordinary = () => through(1, KEYS).map((n) => make(n / 3, n));

  it('keeps every number exactly, in a typed array', () => {
    const changes = fc.array(fc.tuple(fc.nat(KEYS - 1), fc.double(), fc.constantFrom(-0, NaN, 2 ** 53)));
    const property = fc.property(changes, (all) => {
      const folds = ordinary();
      const list = listOf(folds);
      for (const [index, a, b] of all) list.set(index, (folds[index] = make(a, b)));
      expect(list.values).toEqual([]);
      expect(contentsOf(list)).toEqual(folds);
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });

  it('keeps a fold of any other shape as it is, wherever it comes', () => {
    for (const misfit of MISFITS) {
      for (const index of [1, 2048]) {
        const folds = ordinary().with(index, misfit);
        const changed = listOf(ordinary());
        changed.set(index, misfit);
        for (const list of [listOf(folds), changed]) {
          expect(list.get(index)).toBe(misfit);
          expect([list.length, list.get(0), list.get(KEYS - 1)]).toEqual([KEYS, folds[0], folds.at(-1)]);
        }
      }
    }
  });
});

it.each([
  ['a symbol', () => ({ sum: 1, [Symbol.for('unit')]: 2 })],
  ['a getter', () => Object.defineProperty({}, 'sum', { get: () => 1, enumerable: true })],
  ['a hidden field', () => Object.defineProperty({ sum: 1 }, 'count', { value: 2 })],
  ['a field named __proto__', () => JSON.parse('{"__proto__": 1}')],
  ['a named field', () => Object.assign([1], { count: 2 })],
])('leaves folds with %s alone', (_name, make) => {
  const folds = Array.from({ length: KEYS }, make);
  expect(contentsOf(listOf(folds)).every((fold, index) => fold === folds[index])).toBe(true);
});

describe('reduceByKey on many keys', () => {
  const sc = sharedContext();
  const MERGES = {
    'makes new objects': (a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }),
    'changes its first argument': (a, b) => ((a.sum += b.sum), (a.count += b.count), a),
    'adds a field late': (a, b) => ({ ...a, count: a.count + 1, ...(b.sum > 9000 && { large: true }) }),
  };

  it.each(Object.entries(MERGES))('gives what a loop gives, when it %s', async (_name, merge) => {
    const pairOf = (n: number): [number, object] => [n % KEYS, { sum: n + 0.1, count: 1 }];
    const expected = new Map();
    for (const [key, value] of through(0, 9999).map(pairOf))
      expected.set(key, expected.has(key) ? merge(expected.get(key), value) : value);
    expect(await sc().range(0, 10_000, 1, 1).map(pairOf).reduceByKey(merge, 1).collect()).toEqual([
      ...expected,
    ]);
  });
});
