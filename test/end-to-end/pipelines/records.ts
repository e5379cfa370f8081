// Records of every supported type, and equality for them that owes nothing to the engine's own.
import fc from 'fast-check';

export class Point {
  constructor(
    readonly x,
    readonly y,
  ) {}
}

function print(value, asKey: boolean): string {
  if (typeof value === 'number') return Object.is(value, -0) && !asKey ? '-0' : `${value}`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return `${value}`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  const type = asKey && Buffer.isBuffer(value) ? 'Uint8Array' : value.constructor.name;
  if (Symbol.iterator in value) return `${type}[${Array.from(value, (item) => print(item, asKey)).join()}]`;
  const fields = Object.entries(value).map(
    ([name, field]) => `${JSON.stringify(name)}:${print(field, asKey)}`,
  );
  return `${type}{${(asKey ? fields.sort() : fields).join()}}`;
}

/** Equal for two values only when nothing tells them apart. */
export const exactly = (value) => print(value, false);
/** Equal for two keys that compare equal. */
export const asKey = (key) => print(key, true);

/** Orders two keys of one type. */
export function order(a, b) {
  if (a instanceof Date) return order(a.getTime(), b.getTime());
  if (typeof a !== 'object') return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
  for (let at = 0; at < a.length && at < b.length; at++) if (order(a[at], b[at])) return order(a[at], b[at]);
  return a.length - b.length;
}

const numbers = fc.oneof(
  fc.integer({ min: -3, max: 3 }),
  fc.integer(),
  fc.double(),
  fc.constantFrom(0, -0, NaN, Infinity, 2 ** 31, -(2 ** 31), 2 ** 53, 0.1),
);
const strings = fc.oneof(
  fc.string({ maxLength: 20 }),
  fc.string({ unit: 'binary', maxLength: 5 }),
  fc.constantFrom('', '1', 'Aa', 'BB', 'ÿ', '\0', '\ud800', '\uffff', '__proto__', 'x'.repeat(300)),
  fc.string({ maxLength: 2 }).map((end) => `a long shared beginning ${end}`),
);
const bigints = fc.oneof(fc.constantFrom(0n, 1n, 2n ** 63n, -(2n ** 63n)), fc.bigInt());
const dates = fc.date({ noInvalidDate: true });
const bytes = fc.uint8Array({ maxLength: 6 });
const buffers = bytes.map((array) => Buffer.from(array));
const scalars = [
  numbers,
  strings,
  bigints,
  dates,
  bytes,
  buffers,
  fc.boolean(),
  fc.constantFrom(null, undefined),
];
const objectsOf = (fields) =>
  fc.dictionary(fc.constantFrom('a', 'b', '0', 'é', 'length'), fields, { maxKeys: 3, noNullPrototype: true });

const orderedKeys = [numbers, fc.integer(), strings, bigints, dates, buffers, fc.boolean()].flatMap((key) => [
  key,
  key,
  fc.oneof(fc.tuple(key, strings), fc.tuple(key)),
]) as fc.Arbitrary<unknown>[];

const { anyKey } = fc.letrec((tie) => ({
  anyKey: fc.oneof(
    { maxDepth: 2 },
    ...scalars,
    fc.array(tie('anyKey'), { maxLength: 3 }),
    objectsOf(tie('anyKey')),
  ),
}));

/** Keys that are easily mistaken for each other, or for different ones. */
const lookAlikes = fc.shuffledSubarray(
  [
    1,
    '1',
    1n,
    true,
    [1],
    ['1'],
    new Date(1),
    0,
    -0,
    '',
    null,
    undefined,
    [null],
    [undefined],
    [],
    {},
    NaN,
    [NaN],
  ].concat([{ a: 1, b: 2 }, { b: 2, a: 1 }, { a: undefined }, [0, 'a'], [-0, 'a'], [[0], 'a']] as never[]),
  { minLength: 8 },
);

const { anyValue } = fc.letrec((tie) => {
  const inner = tie('anyValue');
  const few = (item) => fc.array(item, { maxLength: 3 });
  return {
    anyValue: fc.oneof(
      { maxDepth: 2 },
      ...scalars,
      fc.date(),
      fc.oneof(
        fc.float64Array({ maxLength: 3 }),
        fc.int16Array({ maxLength: 3 }),
        fc.bigInt64Array({ maxLength: 3 }),
      ),
      few(inner),
      objectsOf(inner),
      few(inner).map((items) => new Set(items)),
      few(fc.tuple(inner, inner)).map((entries) => new Map(entries as [unknown, unknown][])),
      fc.tuple(inner, inner).map(([x, y]) => new Point(x, y)),
    ),
  };
});

const poolOf = (item) => fc.array(item, { minLength: 1, maxLength: 10, size: 'max' });

/** A few keys, so that they repeat. `ordered` ones can be sorted. */
export const keyPools = fc.oneof(
  { weight: 2, arbitrary: fc.oneof(...orderedKeys.map(poolOf)).map((pool) => ({ pool, ordered: true })) },
  { weight: 2, arbitrary: fc.oneof(poolOf(anyKey), lookAlikes).map((pool) => ({ pool, ordered: false })) },
);

/** Values of one shape are stored in typed columns, and mixed ones are not. */
export const valuePools = fc.oneof(
  { weight: 3, arbitrary: poolOf(anyValue) },
  ...[numbers, strings, fc.tuple(numbers, strings), fc.array(numbers, { maxLength: 3 })].map(poolOf),
  poolOf(fc.record({ id: fc.integer(), name: strings, tag: anyValue }, { noNullPrototype: true })),
);
