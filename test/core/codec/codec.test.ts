import { Readable } from 'node:stream';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { NO_CLASSES } from '../../../core/codec/classes.ts';
import { decodeFrame, decodeFrames, encodeFrame, gatherFrames } from '../../../core/codec/frames.ts';
import { decodeValue, encodeValue } from '../../../core/codec/value.ts';
import { valueMapOf } from '../../../core/keys/value-map.ts';

const roundTrip = (value, classes = NO_CLASSES): any => decodeValue(encodeValue(value, classes), classes);
const anyString = fc.array(fc.nat(0xffff)).map((units) => String.fromCharCode(...units));
const anyRecord = fc.anything({
  maxDepth: 3,
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
  withNullPrototype: true,
  withObjectString: true,
});

describe('the codec', () => {
  it('gives back any list of records', () => {
    const shapes = [
      anyRecord,
      anyString,
      fc.tuple(fc.string(), fc.integer()),
      fc.tuple(
        fc.double(),
        fc.uint8Array().map((bytes) => Buffer.from(bytes)),
        fc.array(fc.nat(300)),
      ),
      ...[1, 5, 32, 33].map((length) => fc.array(fc.double(), { minLength: length, maxLength: length })),
      fc.array(fc.oneof({ arbitrary: fc.double(), weight: 30 }, { arbitrary: fc.string(), weight: 1 })),
      fc.record({ a: fc.integer({ min: -200, max: 200 }), b: fc.string() }, { requiredKeys: ['a'] }),
    ];
    for (const shape of shapes) {
      const property = fc.property(fc.array(shape, { maxLength: 60, size: 'max' }), (records) => {
        expect(roundTrip(records)).toEqual(records);
      });
      fc.assert(property, { seed: 1, numRuns: 60 });
    }
  });

  it.each([
    ['negative zero among integers', [1, -0, 2]],
    ['the edges of each width', [[255], [256], [-1], [32767], [32768], [-32768], [-32769], [2 ** 31]]],
    ['halves of a surrogate pair in two strings', ['\ud83d', '\ude00']],
    ['a byte-order mark', ['\ufeffé']],
    ['an ArrayBuffer and a DataView', [new ArrayBuffer(3), new DataView(new ArrayBuffer(9), 2, 4)]],
    ['a pattern', [/a+/giu]],
    ['the indices of a match', [/(?<first>a)/d.exec('ab')]],
    ['a match with its groups', ['ab'.match(/(?<first>a)(x)?/)]],
  ])('keeps %s', (_name, lists) => {
    expect(roundTrip(lists)).toStrictEqual(lists);
    for (const list of lists) expect(roundTrip(list)).toStrictEqual(list);
  });

  it('keeps a field named __proto__ as a field', () => {
    const alone = JSON.parse('{"__proto__": {"x": 1}}');
    for (const [copy] of [roundTrip([alone]), roundTrip([alone, { other: 1 }])]) {
      expect(Object.keys(copy)).toEqual(['__proto__']);
      expect(copy.x).toBeUndefined();
    }
  });

  it('keeps a Map that compares by value', () => {
    expect(roundTrip(valueMapOf([[['a', 1], 2]])).get(['a', 1])).toBe(2);
  });

  it('takes values from another realm', () => {
    expect(roundTrip(runInNewContext('[{ a: new Map([[1, [2]]]) }]'))).toStrictEqual([
      { a: new Map([[1, [2]]]) },
    ]);
  });

  it('keeps a known class, and refuses an unknown one', () => {
    class Point {
      x = 1;
    }
    const classes = { idOf: () => 'Point#1', prototypeOf: () => Point.prototype };
    expect(roundTrip([new Point(), { x: 1 }], classes)).toStrictEqual([new Point(), { x: 1 }]);
    expect(() => encodeValue(new Point())).toThrow(/registerClasses\(Point\)/);
    expect(() => decodeValue(encodeValue(new Point(), classes))).toThrow(/registerClasses\(Point\)/);
  });

  it.each([
    () => 1,
    Symbol('s'),
    new Error('e'),
    Promise.resolve(),
    new WeakMap(),
    new (class extends Map {})(),
    { [Symbol('id')]: 1 },
    Object.assign([1], { [-1]: 5 }),
    Object.assign(new Set(), { total: 1 }),
  ])('refuses %o', (value) =>
    expect(() => encodeValue({ value })).toThrow(expect.objectContaining({ code: 'FULGUR_RECORD' })),
  );

  it.each([
    ['an array', () => [1, 2]],
    ['a long array', () => new Array(5000).fill(1)],
  ])('names a field of %s that it cannot keep', (_, make) => {
    expect(decodeValue(encodeValue(make()))).toEqual(make());
    const page = Object.assign(make(), { total: 9 });
    expect(() => encodeValue([['key', page]])).toThrow('whose field total cannot be stored');
  });

  it('refuses a number too large to be an index of an array, and keeps bytes that a library has marked', () => {
    expect(() => encodeValue(Object.assign([1], { 1_700_000_000_000: 2 }))).toThrow('field 1700000000000');
    const marked = Object.assign(Buffer.from('abc'), { dataView: new DataView(new ArrayBuffer(3)) });
    expect(decodeValue(encodeValue(marked))).toEqual(Buffer.from('abc'));
  });

  it('refuses a cycle, however wide', () => {
    const parent = { children: [] as unknown[] };
    for (let i = 0; i < 3000; i++) parent.children.push({ parent });
    expect(() => encodeValue(parent)).toThrow(/circular/);
  });
});

describe('frames', () => {
  const batches = [[1, 2, 3], [], [['a', { b: 1n }]], ['x'.repeat(100)]];
  const block = Buffer.concat(batches.map((batch) => encodeFrame(batch, NO_CLASSES)));

  it('are read alike at every chunk size', async () => {
    for (let size = 1; size <= block.length; size++) {
      const chunks: Buffer[] = [];
      for (let at = 0; at < block.length; at += size) chunks.push(block.subarray(at, at + size));
      const read: unknown[] = [];
      for await (const frame of gatherFrames(Readable.from(chunks), 'here'))
        read.push(decodeFrame(frame, NO_CLASSES));
      expect(read).toEqual(batches);
    }
  });

  it('show a change to any byte', () => {
    for (let at = 0; at < block.length; at++) {
      const damaged = Buffer.from(block);
      damaged[at] ^= 0x10;
      expect(() => [...decodeFrames(damaged, NO_CLASSES, 'here')]).toThrow(/here is corrupt/);
    }
  });
});
