import { describe, expect, it } from 'vitest';
import { syntaxOf } from '../../driver/closure/syntax.ts';
import { literalShapes } from '../../functions/closure/literal-shapes.ts';
import { FoldList } from '../../functions/operators/fold-list.ts';
import { sharedContext, through } from '../support/context.ts';

describe('the literal that a function returns', () => {
  const shapeOf = (text: string) => syntaxOf((0, eval)(`(${text})`)).returns;

  it.each([
    ['(a, b) => ({ sum: a + b, b })', ['sum', 'b']],
    ['(a, b) => [a, b]', 2],
    ['function (a) { const f = () => { return a; }; if (a) return [1]; return [f()]; }', 1],
  ])('is known for %s', (text, shape) => expect(shapeOf(text)).toEqual(shape));

  it.each([
    '(a, b) => a',
    '(a, b) => { const sum = { a, b }; return sum; }',
    '(a, b) => { if (b) return a; return { a }; }',
    '(a, b) => { if (b) return; return { a }; }',
    '(a, b) => { if (b) return { b }; return { a }; }',
    '(a, b) => { if (b) return { a }; }',
    '(a, b) => { try { return { a }; } finally { return b; } return { a }; }',
    '(a, b) => ({ ...a, b })',
    '(a, b) => ({ [a]: b })',
    '(a, b) => ({ __proto__: a, b })',
    '(a, b) => ({ get a() { return b; } })',
    '(a, b) => [a, , b]',
    '(a, b) => [...a, b]',
    'async (a, b) => [a, b]',
    'function* (a, b) { return [a, b]; }',
  ])('is not known for %s', (text) => expect(shapeOf(text)).toBeUndefined());
});

it('keeps numbers in the typed array exactly, and anything else as it is', () => {
  const merge = () => {};
  literalShapes.set(merge, ['sum', 'count']);
  const folds = new FoldList(merge);
  const [first, other] = [
    { sum: 0, count: 0 },
    { sum: 1n, count: 1 },
  ];
  for (let index = 0; index < 100; index++) folds.push(first);
  folds.set(1, { sum: -0, count: NaN });
  folds.set(99, { sum: 2 ** 53, count: 0.1 });
  folds.set(2, { sum: 1, count: 1 });
  folds.set(2, other);
  expect([folds.get(1), folds.get(99)]).toStrictEqual([
    { sum: -0, count: NaN },
    { sum: 2 ** 53, count: 0.1 },
  ]);
  expect([folds.values[1], folds.values[99]]).toEqual([undefined, undefined]);
  expect([folds.get(0) === first, folds.get(2) === other]).toEqual([true, true]);
});

describe('a reduction on many keys', () => {
  const sc = sharedContext();
  const KEYS = 2500;
  const NONE = { sum: 0, count: 0 };
  const MERGES = {
    'makes objects': (a, n) => ({ sum: a.sum + n / 3, count: a.count + 1 }),
    'makes tuples': (a, n) => [(a[0] ?? 0) + n / 3, n],
    'makes some that hold text': (a, n) => ({ sum: n % 7 ? n : `${a.sum}`, count: a.count + 1 }),
    'knows its first value by identity': (a, n) => ({ sum: a === NONE ? -1 : a.sum + n, count: 1 }),
    'returns a shared object': (a, n) => (a === NONE && n < 7500 ? NONE : { sum: a === NONE ? n : 0 }),
  };

  it.each(Object.entries(MERGES))('gives what a loop gives, when it %s', async (_name, merge) => {
    const expected = new Map();
    for (const n of through(0, 9999))
      expected.set(n % KEYS, expected.has(n % KEYS) ? merge(expected.get(n % KEYS), n) : NONE);
    const folded = sc()
      .range(0, 10_000, 1, 1)
      .keyBy((n) => n % KEYS)
      .combineByKey<any>(() => NONE, merge, merge, 1);
    expect(await folded.collect()).toEqual([...expected]);
  });
});
