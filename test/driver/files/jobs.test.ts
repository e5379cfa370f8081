// The formats through the whole engine, with local paths, which under Lambda are uploaded and downloaded.
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { sharedContext } from '../../support/context.ts';
import { fileOf, freshPath, sample } from '../../support/files.ts';
import { describeExecutors } from '../../support/stack.ts';

const rows = Array.from({ length: 50 }, (_, id) => ({ id, text: `line ${id}\n"é", and more` }));
const pairs = rows.map(({ id, text }) => [id, text]);

describeExecutors('files', (executor) => {
  const context = sharedContext(executor.options);

  test.each([
    ['saveAsJsonFile', 'jsonFile', rows, {}],
    ['saveAsCsvFile', 'csvFile', rows, { columns: { id: 'integer' } }],
    ['saveAsParquetFile', 'parquetFile', rows, {}],
    ['saveAsSequenceFile', 'sequenceFile', pairs, {}],
    ['saveAsObjectFile', 'objectFile', rows, {}],
  ])('%s, then %s', async (save, source, records, options) => {
    const [sc, path] = [context(), freshPath()];
    await sc.parallelize<unknown>(records, 2)[save](path);
    expect(readdirSync(path)).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
    expect(await sc[source](path, { ...options, minPartitions: 4 }).collect()).toEqual(records);
  });

  test('every compression library loads', async () => {
    const [sc, path] = [context(), executor.folder()];
    const lines = sc.textFile([sample('short.txt.bz2'), sample('two-frames.txt.zst')]);
    await lines.saveAsTextFile(path, { compression: 'snappy' });
    expect(await sc.textFile(path).count()).toBe(4002);
  });

  test("keys and errors name the user's path", async () => {
    const path = fileOf('{"a":1}\n{\n');
    expect(await context().wholeTextFiles(path).keys().collect()).toEqual([path]);
    await expect(context().jsonFile(path).count()).rejects.toMatchObject({
      code: 'FULGUR_INPUT',
      message: expect.stringContaining(`${path} at line 2`),
    });
  });

  test("a job's own input is not overwritten", async () => {
    const [sc, path] = [context(), executor.folder()];
    await sc.parallelize(['a'], 1).saveAsTextFile(path);
    await expect(sc.textFile(path).saveAsTextFile(path, { overwrite: true })).rejects.toThrow('its input');
  });

  test.each([false, true])('finding the columns counts no record twice (cached: %s)', async (cached) => {
    const sc = context();
    const seen = sc.longAccumulator();
    const counted = sc.parallelize(rows, 2).map((row) => (seen.add(1), row));
    await (cached ? counted.cache() : counted).saveAsCsvFile(executor.folder());
    expect(seen.value).toBe(rows.length);
  });
});
