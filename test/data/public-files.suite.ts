// Reads public files that other programs wrote. They are not part of the project: FULGUR_DATA_DIR names their folder.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Context } from 'fulgur';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const given = process.env.FULGUR_DATA_DIR;
if (!given || !existsSync(given)) throw new Error('Set FULGUR_DATA_DIR to the folder of public files.');
const root = resolve(given);

const filesIn = (folder) => readdirSync(join(root, folder)).map((name) => `${folder}/${name}`);

let sc: Context;
beforeAll(() => void (sc = new Context({ master: 'local[2]', progress: false })));
afterAll(() => sc.stop());

describe.each([undefined, 1, 2, 7, 31])('with minPartitions %s', (count) => {
  const lines = (name) => sc.textFile(join(root, name), count);
  const pairs = (name) => sc.sequenceFile<string, unknown>(join(root, name), count).collect();

  test('access.log', async () => {
    const fields = lines('access.log').map((line) => line.split(' '));
    const tally = async (rdd) => Object.fromEntries(await rdd.countByValue());
    expect(await fields.count()).toBe(10_000);
    expect(await tally(fields.map((field) => field[8]))).toEqual({
      200: 9126,
      206: 45,
      301: 164,
      304: 445,
      403: 2,
      404: 213,
      416: 2,
      500: 3,
    });
    expect(await tally(fields.map((field) => field[3].slice(1, 3)))).toEqual({
      17: 1632,
      18: 2893,
      19: 2896,
      20: 2579,
    });
    const sizes = fields.map((field) => field[9]);
    expect(await sizes.filter((size) => size === '-').count()).toBe(669);
    expect(
      await sizes
        .filter((size) => size !== '-')
        .map(Number)
        .sum(),
    ).toBe(2_747_282_740);
    expect(
      await fields
        .map((field) => field[0])
        .distinct()
        .count(),
    ).toBe(1753);
    expect((await lines('access.log').collect()).findIndex((line) => !line.endsWith('"')) + 1).toBe(8899);
  });

  test('text/', async () => {
    const marked = await lines('text/testBOM.txt').collect();
    expect([marked.length, marked[0].length, marked[0]]).toEqual([2, 30, marked[1]]);
    const spanning = await lines('text/recordSpanningMultipleSplits.txt').collect();
    expect(spanning.map((line) => Buffer.byteLength(line))).toEqual([26, 8, 86, 22]);
  });

  test.each(filesIn('sequence-files/colinmarc'))('%s', async (name) => {
    const expected = Object.entries({ Alice: 'Practice', Bob: 'Hope' });
    expect(await pairs(name)).toEqual(expected.map((pair) => pair.map((text) => Buffer.from(text))));
  });

  test.each(filesIn('sequence-files/sequencefile-rs'))('%s', async (name) => {
    const found = await pairs(name);
    if (/(simple|complex)\.seq$/.test(name)) {
      expect(found.filter(([key, value]) => /^[a-z]+$/.test(key) && Buffer.isBuffer(value))).toHaveLength(
        1000,
      );
      expect(found).toHaveLength(1000);
    } else {
      expect(found).toEqual(Array.from({ length: 26 }, (_, i) => [i, String.fromCharCode(0, 65 + i)]));
    }
  });

  test('sequence-files/spark-hive/', async () => {
    const text = 'sequence-files/spark-hive/kv1.txt';
    const expected = readFileSync(join(root, text), 'utf8').split('\n').slice(0, -1);
    const found = await pairs('sequence-files/spark-hive/kv1.seq');
    expect(found.filter(([key]) => Number.isInteger(key))).toHaveLength(500);
    expect(found.map(([, value]) => value)).toEqual(expected);
    expect(await lines(text).collect()).toEqual(expected);
  });
});
