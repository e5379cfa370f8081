import { readFileSync } from 'node:fs';
import { deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { compressSnappy } from '../../../functions/formats/compression/snappy.ts';
import { fileOf, glom, read, sample } from '../../support/files.ts';

const lines = Array.from({ length: 4000 }, (_, i) => `line ${i}${' the same words again'.repeat(4)}`);
const bytesOf = (from, to) => Buffer.from(`${lines.slice(from, to).join('\n')}\n`);

// The samples were made by the bzip2 and zstd commands, from lines 0 to 2999 and then from the rest.
const FILES = {
  'a.gz': Buffer.concat([gzipSync(bytesOf(0, 3000)), gzipSync(bytesOf(3000, 4000))]),
  'a.bz2': readFileSync(sample('two-streams.txt.bz2')),
  'a.zst': readFileSync(sample('two-frames.txt.zst')),
  'a.deflate': deflateSync(bytesOf(0, 4000)),
  'a.snappy': compressSnappy(bytesOf(0, 4000)),
};
const names = Object.keys(FILES);

test.each(names)('%s is read whole, joined members included', async (name) => {
  expect(await read('text', fileOf(FILES[name], name), 3)).toEqual(lines);
});

test.each(names.slice(0, 3))('%s is recognised without its name, and read once', async (name) => {
  expect(await read('text', fileOf(FILES[name], 'plain.txt'), 4)).toEqual(lines);
});

test.each(names)('a truncated %s is an error', async (name) => {
  const { length } = FILES[name];
  for (const kept of [1, 12, length >> 1, length - 5, length - 1]) {
    await expect(read('text', fileOf(FILES[name].subarray(0, kept), name), 2)).rejects.toThrow('truncated');
  }
});

test.each(names.slice(0, 4))('a flipped bit in %s is an error', async (name) => {
  const bytes = Buffer.from(FILES[name]);
  bytes[bytes.length >> 1] ^= 0x10;
  await expect(read('text', fileOf(bytes, name))).rejects.toMatchObject({ code: 'FULGUR_INPUT' });
});

test('bzip2 is split at its blocks', async () => {
  for (const count of [2, 7, 12]) {
    const partitions = await glom('text', sample('two-streams.txt.bz2'), count);
    expect(partitions.flat()).toEqual(lines);
    expect(partitions.filter((records) => records.length > 0).length).toBeGreaterThan(1);
  }
  expect(await read('text', sample('short.txt.bz2'), 1000)).toEqual(['a short line', 'and another']);
});

test("a bzip2 block that Hadoop's encoder randomised", async () => {
  const repeated = Array.from({ length: 20_000 }, (_, i) => `again and again ${i % 7}`);
  expect(await read('text', sample('randomised.txt.bz2'))).toEqual(repeated);
});

test('zeros may pad a gzip file, but may not hide more data', async () => {
  const padded = Buffer.concat([gzipSync('a\n'), Buffer.alloc(9)]);
  expect(await read('text', fileOf(padded))).toEqual(['a']);
  await expect(read('text', fileOf(Buffer.concat([padded, gzipSync('b\n')])))).rejects.toThrow('other data');
});

test('a misnamed file says so, and can be read as it is', async () => {
  const path = fileOf('plain\n', 'a.gz');
  await expect(read('text', path)).rejects.toThrow("compression: 'none'");
  expect(await read('text', path, { compression: 'none' })).toEqual(['plain']);
});
