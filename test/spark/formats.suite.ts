// Spark reads what Fulgur writes, and Fulgur reads what Spark writes. formats.py is Spark's side.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Context } from 'fulgur';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { sparkEnvironment } from '../../scripts/spark.js';
import { fileOf, folderOf } from '../support/files.ts';

const TEXTS = ['plain', 'a, b; c', 'say "hi" twice', 'two\nlines', 'back\\slash "q"', 'é 中文 😀', 'C:\\dir'];
const rows = Array.from({ length: 6000 }, (_, id) => ({
  id,
  text: `${TEXTS[id % TEXTS.length]} ${id}`,
  price: id % 11 === 0 ? null : id / 8 - 100,
  flag: id % 3 === 0,
  tags: id % 5 === 0 ? null : TEXTS.slice(0, id % 4),
  place: id % 7 === 0 ? null : { name: id % 2 ? 'Oslo' : null, rank: -id },
}));
const flat = rows.map(({ tags, place, ...rest }) => rest);
const lines = Array.from({ length: 30_000 }, (_, i) =>
  i % 100 === 1 ? '' : `${i}\té 中文 😀 ${'word '.repeat(i % 20)}`,
);
// Each half fills several of Fulgur's blocks.
const pairs = Array.from({ length: 8000 }, (_, i): [number, string] => [i - 100, `é${i} `.repeat(i % 170)]);

const WRITTEN = ['none', 'gzip', 'deflate', 'snappy'] as const;
const PARQUET = ['none', 'gzip', 'snappy'] as const;
const SEQUENCE = WRITTEN.flatMap((compression) =>
  (['block', 'record'] as const).map((compressionType) => ({ compression, compressionType })),
).slice(1);

const folder = folderOf({});
let sc: Context;
let found: Record<string, unknown>;

async function saveAll() {
  const out = (name) => `${folder}/fulgur/${name}`;
  const rdd = <T>(records: T[]) => sc.parallelize(records, 2);
  for (const compression of WRITTEN)
    await rdd(lines).saveAsTextFile(out(`text-${compression}`), { compression });
  for (const compression of ['none', 'gzip'] as const) {
    await rdd(flat).saveAsCsvFile(out(`csv-${compression}`), { compression });
    await rdd(rows).saveAsJsonFile(out(`json-${compression}`), { compression });
  }
  for (const compression of PARQUET)
    await rdd(rows).saveAsParquetFile(out(`parquet-${compression}`), { compression });
  for (const options of SEQUENCE) {
    await rdd(pairs).saveAsSequenceFile(
      out(`sequence-${options.compression}-${options.compressionType}`),
      options,
    );
  }
  const typed = {
    big: 2n ** 53n - 1n,
    small: 7,
    at: new Date('2024-02-29T12:30:15.250Z'),
    raw: Buffer.from([255, 0]),
    any: [1, 'a'],
  };
  const schema = { big: 'int64', small: 'int32', at: 'timestamp', raw: 'binary', any: 'json' } as const;
  await rdd([typed]).saveAsParquetFile(out('types'), { schema });
  await rdd<[Buffer, number]>([[Buffer.from('k'), 0.5]]).saveAsSequenceFile(out('writables'), {
    compression: 'snappy',
  });
}

beforeAll(async () => {
  sc = new Context({ master: 'local[2]', progress: false });
  await saveAll();
  writeFileSync(`${folder}/given.json`, JSON.stringify({ lines, rows, pairs }));
  const { python, env } = sparkEnvironment();
  const script = fileURLToPath(new URL('formats.py', import.meta.url));
  await promisify(execFile)(python, [script, folder], { env, cwd: folder, maxBuffer: 2 ** 26 });
  found = JSON.parse(readFileSync(`${folder}/found.json`, 'utf8'));
}, 1_200_000);
afterAll(() => sc.stop());

describe('Spark reads', () => {
  test.each([
    ...WRITTEN.map((name) => [`text-${name}`, lines] as const),
    ...['none', 'gzip'].flatMap((name) => [[`csv-${name}`, flat] as const, [`json-${name}`, rows] as const]),
    ...PARQUET.map((name) => [`parquet-${name}`, rows] as const),
    ...SEQUENCE.map(
      (options) => [`sequence-${options.compression}-${options.compressionType}`, pairs] as const,
    ),
  ])('%s', (name, records) => {
    expect(found[name]).toEqual(records);
  });

  test('the other Parquet types and Writables', () => {
    expect(found.types).toEqual({
      big: 2 ** 53 - 1,
      small: 7,
      at: '2024-02-29T12:30:15.250Z',
      raw: '/wA=',
      any: '[1,"a"]',
    });
    expect(found.writables).toMatch(/^\((bytearray\()?b'k'\)?, 0\.5\)$/);
  });
});

describe.each([1, 9])('Fulgur reads, with minPartitions %i,', (minPartitions) => {
  const from = (name) => `${folder}/spark/${name}`;
  const expectSplit = async (rdd, records) => {
    const partitions = await rdd.glom().collect();
    expect(partitions.flat()).toEqual(records);
    // Spark wrote two files, so more partitions with records show that each has several blocks.
    if (minPartitions > 1) expect(partitions.filter((found) => found.length > 0).length).toBeGreaterThan(3);
  };

  test.each(['none', 'Gzip', 'BZip2', 'Default', 'Snappy'])('text-%s', async (name) => {
    expect(await sc.textFile(from(`text-${name}`), minPartitions).collect()).toEqual(lines);
  });

  test.each([
    ['backslash', { escape: '\\' }],
    ['gzip', {}],
  ])('csv-%s', async (name, options) => {
    const columns = { id: 'integer', price: 'number?', flag: 'boolean' } as const;
    expect(await sc.csvFile(from(`csv-${name}`), { ...options, columns, minPartitions }).collect()).toEqual(
      flat,
    );
  });

  test.each(['none', 'bzip2'])('json-%s', async (name) => {
    expect(await sc.jsonFile(from(`json-${name}`), minPartitions).collect()).toEqual(rows);
  });

  test.each(['uncompressed', 'snappy', 'gzip', 'zstd', 'v2'])('parquet-%s', (name) =>
    expectSplit(sc.parquetFile(from(`parquet-${name}`), minPartitions), rows),
  );

  test.each([
    'none',
    'BLOCK-Default',
    'BLOCK-Gzip',
    'BLOCK-Snappy',
    'BLOCK-BZip2',
    'RECORD-Default',
    'RECORD-Snappy',
  ])('sequence-%s', (name) => expectSplit(sc.sequenceFile(from(`sequence-${name}`), minPartitions), pairs));

  test('the other Parquet types', async () => {
    expect(await sc.parquetFile(from('types'), minPartitions).collect()).toEqual([
      {
        ...{
          big: 2n ** 63n - 1n,
          cents: -0.07,
          exact: '12345678901234567890.123',
          raw: Buffer.from([255, 0]),
        },
        ...{
          day: new Date('2024-02-29'),
          at: new Date('2024-02-29T12:30:15.250Z'),
          counts: { k: 1 },
          absent: null,
        },
      },
    ]);
  });
});

describe('Fulgur names the cause', () => {
  test("of Spark's own way to escape quotes", async () => {
    await expect(sc.csvFile(`${folder}/spark/csv-backslash`).count()).rejects.toThrow('backslash');
  });

  test('of a compression that it lacks', async () => {
    await expect(sc.parquetFile(`${folder}/spark/refused-lz4`).count()).rejects.toThrow(
      'LZ4_RAW compression',
    );
  });

  test('of a changed byte in a Parquet page', async () => {
    const parts = `${folder}/spark/parquet-uncompressed`;
    const bytes = readFileSync(`${parts}/${readdirSync(parts).find((name) => name.startsWith('part'))}`);
    bytes[100] ^= 1;
    await expect(sc.parquetFile(fileOf(bytes)).count()).rejects.toThrow('checksum');
  });
});
