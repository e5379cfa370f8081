import { readdirSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { describeInput } from '../../../driver/files/input.ts';
import { cutFiles } from '../../../driver/files/splits.ts';
import { fileOf, folderOf, freshPath, glom, plan, read, taskEnv } from '../../support/files.ts';
import { localStack } from '../../support/stack.ts';

const NAMES = [
  'a.txt',
  'b.log',
  'd1/c.txt',
  'd1/deep/e.txt',
  'd2/f.txt',
  'odd/[x] (1),{y}*.txt',
  'odd/ü +%20#?.txt',
];
const HIDDEN = ['_SUCCESS', '.a.txt.crc', '_temporary/g.txt', 'd1/.git/h.txt', 'd1_$folder$'];
const contents = Object.fromEntries([...NAMES, ...HIDDEN].map((name) => [name, name]));

async function bucketFolder() {
  const root = (await localStack()).folder();
  const store = createStore();
  for (const [name, text] of Object.entries({ ...contents, 'd1/': '', '_temporary/empty/_SUCCESS': '' })) {
    await store.put(`${root}/${name}`, Buffer.from(text));
  }
  return root;
}

describe.each([
  ['a directory', () => Promise.resolve(folderOf(contents))],
  ['S3', bucketFolder],
])('finding files in %s', (_, make) => {
  let made: Promise<string> | undefined;
  const root = () => (made ??= make());

  test.each([
    ['', NAMES],
    ['d1', NAMES.slice(2, 4)],
    ['*.txt', ['a.txt']],
    ['**/*.txt', NAMES.filter((name) => name.endsWith('.txt'))],
    ['d?', NAMES.slice(2, 5)],
    ['d[!1]/*', ['d2/f.txt']],
    ['{a.txt,d2/f.txt}', ['a.txt', 'd2/f.txt']],
    ['odd/*(1)*', [NAMES[5]]],
    [NAMES[5], [NAMES[5]]],
    [NAMES[6], [NAMES[6]]],
    ['_SUCCESS', ['_SUCCESS']],
  ])('%j', async (pattern, names) => {
    expect(await read('text', `${await root()}/${pattern}`)).toEqual(names);
  });

  test('lists keep their order, and their repeats', async () => {
    const paths = [`${await root()}/b.log`, `${await root()}/{a,z}.txt`, `${await root()}/b.log`];
    for (const list of [paths, paths.join(',')])
      expect(await read('text', list)).toEqual(['b.log', 'a.txt', 'b.log']);
  });

  test('a path that matches nothing is an error, even beside one that does', async () => {
    const folder = await root();
    await expect(read('text', [folder, `${folder}/d`])).rejects.toThrow(`does not exist: ${folder}/d.`);
    await expect(read('text', `${folder}/*.crc`)).rejects.toThrow('No file matches');
  });

  test('other spellings of a path', async () => {
    const file = `${await root()}/a.txt`;
    const spellings = file.startsWith('s3:')
      ? [file.replace('s3', 's3a')]
      : [pathToFileURL(file).href, relative('.', file)];
    for (const path of spellings) expect(await read('wholeText', path)).toEqual([[file, 'a.txt']]);
  });
});

test('an empty folder has no partitions, and gets a warning', async () => {
  for (const folder of [folderOf({}), `${await bucketFolder()}/_temporary/empty`]) {
    const env = taskEnv();
    expect(await glom('text', folder, undefined, env)).toEqual([]);
    expect(env.notices).toEqual([expect.stringContaining('holds no files')]);
  }
});

test.each([
  ['text', { encodng: 'utf-8' }, "textFile has no option 'encodng'"],
  ['text', { encoding: 'klingon' }, "'encoding' of textFile"],
  ['text', 0, "'minPartitions'"],
  ['text', 'utf-8', 'must be an object'],
  ['csv', { columns: { a: 'int' } }, "'columns' of csvFile"],
  ['csv', { delimiter: '"' }, 'must differ'],
  ['parquet', { columns: 'a' }, 'a list of distinct column names'],
] as const)('%s refuses the options %j at once', (kind, options, message) => {
  expect(() => describeInput(kind, 'x', options as object)).toThrow(message);
});

describe('partitions', () => {
  const MB = 2 ** 20;
  const cut = (sizes, wanted, kind: 'text' | 'binary' = 'text', ending = '') => {
    const files = sizes.map((size, i) => ({
      location: `/${i}${ending}`,
      version: '',
      size,
      start: 0,
      end: size,
    }));
    return cutFiles(files, { kind }, { slots: 4, remote: false, ...wanted });
  };
  const lengths = (partitions) => partitions.map((splits) => splits[0].end - splits[0].start);

  test("follow Hadoop's rule when a number is asked for", () => {
    expect(lengths(cut([100], { minPartitions: 3 }))).toEqual([33, 33, 34]);
    expect(lengths(cut([10], { minPartitions: 4 }))).toEqual([2, 2, 2, 2, 2]);
    expect(lengths(cut([1200, 600], { minPartitions: 2 }))).toEqual([900, 300, 600]);
    expect(lengths(cut([300 * MB], { minPartitions: 1 }))).toEqual([128 * MB, 128 * MB, 44 * MB]);
    expect(lengths(cut([100], { minPartitions: 3 }, 'text', '.gz'))).toEqual([100]);
  });

  test('otherwise fill whole waves of slots, and pack small files', () => {
    expect(cut([1000], {})).toHaveLength(1);
    expect(cut([100 * MB], {})).toHaveLength(4);
    expect(cut([700 * MB, 300 * MB, 5], {})).toHaveLength(16);
    expect(cut(Array(2000).fill(100), {})).toHaveLength(4);
    expect(cut([1000 * MB, 1, 1, 1], { minPartitions: 3 }, 'binary').length).toBeGreaterThanOrEqual(3);
  });

  test('cover every byte once, in order', () => {
    const sizes = fc.array(
      fc.oneof(fc.integer({ min: 1, max: 999 }), fc.integer({ min: 1, max: 2000 * MB })),
    );
    const property = fc.property(sizes, fc.integer({ min: 1, max: 300 }), (sizes, slots) => {
      let [file, at] = [0, 0];
      for (const { location, start, end } of cut(sizes, { slots }).flat()) {
        if (location !== `/${file}` || start !== at || end <= start) return false;
        [file, at] = end === sizes[file] ? [file + 1, 0] : [file, end];
      }
      return file === sizes.length;
    });
    fc.assert(property, { seed: 12 });
  });
});

test('for remote tasks, local files are uploaded once and keep their names', async () => {
  const env = taskEnv();
  const path = fileOf('one\n');
  const first = await plan('wholeText', path, undefined, { remote: true }, env);
  expect(first.partitions[0].splits[0].location).toContain(env.scratch);
  expect(await plan('wholeText', path, undefined, { remote: true }, env)).toEqual(first);
  expect(await glom('wholeText', path, undefined, env, { remote: true })).toEqual([[[path, 'one\n']]]);
  expect(readdirSync(`${env.scratch}/inputs`)).toHaveLength(1);

  writeFileSync(path, Buffer.from([0xff]));
  await expect(glom('text', path, undefined, env, { remote: true })).rejects.toThrow(`Cannot read ${path}`);
  const uploadFolder = () => Promise.reject(new Error(freshPath()));
  expect((await plan('csv', path, 2, { remote: true, dryRun: true, uploadFolder })).bytes).toBe(1);
});
