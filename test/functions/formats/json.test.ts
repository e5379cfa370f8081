import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { choppingStore, fileOf, read, taskEnv, write } from '../../support/files.ts';

const json = (text, options?, env?) => read('json', fileOf(text), options, env);
const values = fc.array(
  fc
    .jsonValue({ maxDepth: 3, stringUnit: fc.constantFrom(...'aé"\\,[]{}\n 1') })
    .map((value) => JSON.parse(JSON.stringify(value))),
  { maxLength: 5 },
);

test('what is saved is read back, at any split size', async () => {
  const property = fc.asyncProperty(values, fc.integer({ min: 1, max: 40 }), async (records, count) => {
    expect(await read('json', await write('json', [records]), count)).toEqual(records);
  });
  await fc.assert(property, { seed: 6, numRuns: 60 });
});

describe('a file that is one array', () => {
  test('gives its elements once, however it is indented or split', async () => {
    const small = values.filter((records) => !/\d{16}/.test(JSON.stringify(records)));
    const property = fc.asyncProperty(small, fc.constantFrom(0, 2), async (records, indent) => {
      expect(await json(`\ufeff ${JSON.stringify(records, null, indent)}\r\n`, 3)).toEqual(records);
    });
    await fc.assert(property, { seed: 7, numRuns: 100 });
  });

  test('is streamed, even when it is a single line longer than the limit', async () => {
    const records = Array.from({ length: 40_000 }, (_, id) => ({ id, text: 'a,"b\\,],é' }));
    const found = await json(JSON.stringify(records), { maxRecordMb: 1 }, taskEnv(choppingStore(4099)));
    expect(JSON.stringify(found) === JSON.stringify(records)).toBe(true);
  });

  test.each([
    ['[1,2', 'truncated'],
    ['[1,"2', 'truncated'],
    ['[1,,2]', 'not valid JSON'],
    ['[1,2,]', 'not valid JSON'],
    ['[1,2}', 'outside any JSON array'],
    ['[\n1]\n[2]', "layout: 'lines'"],
    ['[\n{"a":1},\n{a:2}\n]', 'line 3 (byte 11)'],
  ])('%j is refused', async (text, cause) => {
    await expect(json(text)).rejects.toThrow(cause);
  });

  test('is told from lines that hold arrays', async () => {
    expect(await json('[1]\n[2]\n')).toEqual([[1], [2]]);
    expect(await json('["a",1]\n')).toEqual(['a', 1]);
    expect(await json('["a",1]\n', { layout: 'lines' })).toEqual([['a', 1]]);
    expect(await read('json', fileOf('[\n1\n]\n', 'x.jsonl'))).toEqual([1]);
    expect(await read('json', fileOf('["a",1]\n', 'x.jsonl'))).toEqual([['a', 1]]);
    expect(await read('json', await write('json', [[['a', 1]]], { compression: 'gzip' }))).toEqual([
      ['a', 1],
    ]);
  });
});

test('indented objects, one after another', async () => {
  expect(await json('{\n  "a": [1]\n}\n{\n  "a": "}"\n}\n', 4)).toEqual([{ a: [1] }, { a: '}' }]);
});

test('an integer too large for a number is a bigint', async () => {
  const text =
    '{"id":9007199254740993,"n":[-9007199254740991,0.12345678901234567],"s":"\\" 12345678901234567890"}';
  const record = {
    id: 9007199254740993n,
    n: [-9007199254740991, Number('0.12345678901234567')],
    s: '" 12345678901234567890',
  };
  expect(await json(text)).toEqual([record]);
  expect(await json(`[${text}]`)).toEqual([record]);
  const records = [record, -(2n ** 70n), 2 ** 60];
  expect(await read('json', await write('json', [records]))).toEqual(records);
});

test('bad lines fail with their position, or are counted', async () => {
  const text = '{"a":1}\n\n{"a":\n{"a":3}\n';
  await expect(json(text, 5)).rejects.toThrow(/line 3 \(byte 9\).*not valid JSON/);
  const env = taskEnv();
  expect(await json(text, { onError: 'skip' }, env)).toEqual([{ a: 1 }, { a: 3 }]);
  expect(env.notices).toMatchObject([{ topic: 'skipped-records', count: 1 }]);
});

test('nesting and digits are limited', async () => {
  const nested = (depth) => `{"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
  expect(await json(nested(256))).toHaveLength(1);
  await expect(json(nested(1_000_000))).rejects.toThrow('256 levels');
  await expect(json('9'.repeat(1_000_000))).rejects.toThrow('1000 digits');
});

test.each([[new Map()], [{ a: NaN }], [[new Set()]], [undefined], [new Date(NaN)], [{ f() {} }]])(
  'what JSON would lose is refused: %o',
  async (record) => {
    await expect(write('json', [[record]])).rejects.toThrow('JSON cannot hold');
  },
);
