import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fileOf, glom, read, sample, taskEnv, write } from '../../support/files.ts';

const text = fc.string({ unit: 'grapheme', maxLength: 5 });
const bytes = fc.uint8Array({ maxLength: 300 }).map((array) => Buffer.from(array));
const long = fc.oneof(
  fc.maxSafeInteger(),
  fc.bigInt(2n ** 53n, 2n ** 63n - 1n),
  fc.bigInt(-(2n ** 63n), -(2n ** 53n)),
);
const partOf = (path) => readFileSync(`${path}/part-00000`);

/** Saves enough records for several blocks, and reads them back whole and in splits. */
async function expectSplits(kind, records, options) {
  const path = await write(kind, [records], options);
  for (const count of [1, 7]) {
    const partitions = await glom(kind, path, count);
    expect(JSON.stringify(partitions.flat()) === JSON.stringify(records)).toBe(true);
    expect(partitions.filter((found) => found.length > 0).length > 1).toBe(count > 1);
  }
}

const pairs = Array.from({ length: 12_000 }, (_, i) => [i, `value ${i} `.repeat(20)]);

describe('SequenceFiles', () => {
  const WRITABLES = {
    text,
    bytes,
    long,
    int: fc.integer(),
    double: fc.double(),
    float: fc.float(),
    boolean: fc.boolean(),
    null: fc.constant(null),
  };
  const type = fc.constantFrom(...Object.keys(WRITABLES));

  test('round-trip every Writable, in every layout', async () => {
    const cases = fc.tuple(type, type).chain(([keyType, valueType]) =>
      fc.record({
        records: fc.array(fc.tuple(WRITABLES[keyType], WRITABLES[valueType])),
        options: fc.record({
          keyType: fc.constant(keyType),
          valueType: fc.constant(valueType),
          compression: fc.constantFrom('none', 'gzip', 'deflate', 'snappy'),
          compressionType: fc.constantFrom('block', 'record'),
        }),
        count: fc.integer({ min: 1, max: 30 }),
      }),
    );
    const property = fc.asyncProperty(cases, async ({ records, options, count }) => {
      expect(await read('sequence', await write('sequence', [records], options), count)).toEqual(records);
    });
    await fc.assert(property, { seed: 8, numRuns: 80 });
  });

  test.each([{}, { compression: 'deflate' }, { compression: 'snappy', compressionType: 'record' }])(
    'split at sync points: %j',
    (options) => expectSplits('sequence', pairs, options),
  );

  test('a value that does not fit the type of the first is refused', async () => {
    await expect(write('sequence', [pairs, [[0.5, '']]])).rejects.toThrow("'long', which cannot hold 0.5");
    await expect(write('sequence', [['a']])).rejects.toThrow('[key, value] pairs');
  });

  test('a bad record is reported, or skipped', async () => {
    const file = partOf(
      await write('sequence', [
        [
          [1, 'one'],
          [2, 'two'],
        ],
      ]),
    );
    const path = fileOf(file.fill(0xff, file.indexOf('one'), file.indexOf('one') + 1));
    await expect(read('sequence', path)).rejects.toThrow(/at byte \d+: a Text is not valid UTF-8/);
    expect(await read('sequence', path, { onError: 'skip' })).toEqual([[2, 'two']]);
    expect((await read('sequence', path, { invalid: 'replace' }))[0]).toEqual([1, '\ufffdne']);
  });

  test('a block that expands past the limit is refused', async () => {
    const path = await write('sequence', [[[1, Buffer.alloc(3 * 2 ** 20)]]], { compression: 'gzip' });
    await expect(read('sequence', path, { maxRecordMb: 1 })).rejects.toThrow('once decompressed');
  });
});

describe('Parquet', () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { freq: 4 });
  const struct = (fields) => fc.record(fields, { noNullPrototype: true });

  test('round-trips every type, nested and null', async () => {
    const schema = {
      ...{ s: 'string', b: 'binary', t: 'boolean', i: 'int32', l: 'int64', f: 'float', d: 'double' },
      ...{ at: 'timestamp', j: 'json', grid: [['int32']], items: [{ name: 'string', tags: ['string'] }] },
    };
    const fields = {
      ...{ s: text, b: bytes, t: fc.boolean(), i: fc.integer(), l: long, f: fc.float(), d: fc.double() },
      at: fc.date({ noInvalidDate: true }),
      j: fc.array(fc.oneof(long, text)),
      grid: fc.array(maybe(fc.array(maybe(fc.integer()), { maxLength: 2 })), { maxLength: 3 }),
      items: fc.array(maybe(struct({ name: maybe(text), tags: maybe(fc.array(text, { maxLength: 2 })) })), {
        maxLength: 3,
      }),
    };
    const row = struct(
      Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, maybe(field)])),
    );
    const compression = fc.constantFrom('none', 'gzip', 'snappy');
    const property = fc.asyncProperty(
      fc.array(row),
      fc.integer({ min: 1, max: 4 }),
      compression,
      async (rows, times, compression) => {
        // Repeats make the writer use dictionaries.
        const records = Array(times).fill(rows).flat();
        expect(await read('parquet', await write('parquet', [records], { schema, compression }), 3)).toEqual(
          records,
        );
      },
    );
    await fc.assert(property, { seed: 9, numRuns: 60 });
  });

  test('keeps values that compare as equal, or as unequal to themselves', async () => {
    const records = Array.from({ length: 90 }, (_, i) => ({ d: [0, -0, NaN][i % 3], s: '\ufeffa' }));
    expect(await read('parquet', await write('parquet', [records]))).toEqual(records);
  });

  test('infers a schema, and refuses what does not fit it', async () => {
    const record = {
      n: 1.5,
      id: 2n ** 60n,
      at: new Date(5),
      place: { tags: ['a'] },
      raw: Buffer.from([255]),
    };
    expect(await read('parquet', await write('parquet', [[record], []]))).toEqual([record]);
    expect(await read('parquet', await write('parquet', [[]]))).toEqual([]);
    const first = Array(1000).fill({ a: 1 });
    await expect(write('parquet', [first, [{ a: 'x' }]])).rejects.toThrow("'a' has the type 'double'");
    await expect(write('parquet', [first, [{ b: 1 }]])).rejects.toThrow("no column 'b'");
    await expect(write('parquet', [[{ a: 1 }, { a: 'x' }]])).rejects.toThrow(
      "No one Parquet type holds column 'a'",
    );
    await expect(write('parquet', [[['a', 1]]])).rejects.toThrow('writes objects');
  });

  const wide = Array.from({ length: 3000 }, (_, id) => ({ id, list: [id, id], body: `${id} `.repeat(1500) }));

  test('splits by row group', () => expectSplits('parquet', wide, { compression: 'none' }));

  test('fetches only the columns asked for', async () => {
    const path = await write('parquet', [wide.slice(0, 500)], { compression: 'none' });
    const env = taskEnv();
    expect((await read('parquet', path, { columns: ['list', 'id'] }, env))[7]).toEqual({
      list: [7, 7],
      id: 7,
    });
    expect(env.metrics.inputBytes).toBeLessThan(partOf(path).length / 50);
    await expect(read('parquet', path, { columns: ['Id'] })).rejects.toThrow("no column 'Id'");
  });
});

describe('object files', () => {
  const kept = [
    undefined,
    -0,
    2n ** 70n,
    '\ud800',
    new Date(1),
    ['k', 1],
    new Map([[1, new Set([{ a: NaN }])]]),
    Buffer.from('x'),
  ];

  test('version 1 is read', async () => {
    expect(await read('object', sample('objects-v1'))).toEqual(kept);
  });

  test('round-trip any record', async () => {
    const record = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      maxDepth: 2,
    });
    const compression = fc.constantFrom('none', 'gzip', 'deflate', 'snappy');
    const property = fc.asyncProperty(fc.array(record), compression, async (records, compression) => {
      expect(await read('object', await write('object', [records, kept], { compression }), 9)).toEqual([
        ...records,
        ...kept,
      ]);
    });
    await fc.assert(property, { seed: 10, numRuns: 30 });
  });

  test.each([{}, { compression: 'gzip' }])('split at blocks: %j', (options) =>
    expectSplits('object', pairs, options),
  );

  test('every truncation and every changed byte is an error', async () => {
    const file = readFileSync(sample('objects-v1'));
    for (let at = 0; at < file.length; at++) {
      await expect(read('object', fileOf(file.subarray(0, at)))).rejects.toThrow('truncated');
      const changed = Buffer.from(file).fill(file[at] ^ 1, at, at + 1);
      await expect(read('object', fileOf(changed))).rejects.toMatchObject({ code: 'FULGUR_INPUT' });
    }
  });

  test('a later version is refused', async () => {
    await expect(read('object', fileOf(readFileSync(sample('objects-v1')).fill(2, 8, 9)))).rejects.toThrow(
      'Upgrade',
    );
  });
});

test.each(['sequence', 'parquet'])(
  'a %s file that is cut short, or is something else, says so',
  async (kind) => {
    const file = partOf(await write(kind, [kind === 'parquet' ? [{ a: 1 }] : [['a', 1]]]));
    for (const length of [0, 20, file.length - 1]) {
      await expect(read(kind, fileOf(file.subarray(0, length)))).rejects.toThrow('truncated');
    }
    await expect(read(kind, fileOf('a,b,c\n1,2,3\n4,5,6\n'))).rejects.toThrow('it is not a');
  },
);
