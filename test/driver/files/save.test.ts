import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { abortOpenUploads } from '../../../driver/files/uploads.ts';
import { fileOf, folderOf, freshPath, read, taskEnv, write, writeParts } from '../../support/files.ts';
import { localStack } from '../../support/stack.ts';

const resumed = () => Promise.resolve({ resumed: true, record: () => Promise.resolve() });

/** Notes which uploads are open, since not every S3 server can list them. */
function watchedStore() {
  const store = createStore();
  const open = new Set<string>();
  const watched = new Proxy(store, {
    get: (_, name) => {
      if (!/^(begin|complete|abort)Upload$/.test(String(name))) return store[name].bind(store);
      return async (...given) => {
        const result = await store[name](...given);
        if (name === 'beginUpload') open.add(result.id);
        else open.delete(given[0].id);
        return result;
      };
    },
  });
  return { store: watched, open };
}

const onDisk = (folder) =>
  Promise.resolve(
    Object.fromEntries(
      (existsSync(folder) ? readdirSync(folder) : []).map((name) => [
        name,
        readFileSync(`${folder}/${name}`, 'utf8'),
      ]),
    ),
  );

/** Reads with the minio client, which shares no code with the store. */
async function inBucket(folder) {
  const { minio, bucket, keys } = await localStack();
  const prefix = folder.slice(`s3://${bucket}/`.length);
  const found = {};
  for (const key of await keys(folder))
    found[key] = await text(await minio.getObject(bucket, `${prefix}/${key}`));
  return found;
}

const local = () => Promise.resolve(freshPath());
const s3 = async () => (await localStack()).folder();

describe.each([
  ['a directory', local, local, onDisk, false],
  ['S3', s3, s3, inBucket, true],
  ['a directory, from remote tasks', local, s3, onDisk, true],
])('saving to %s', (_, output, scratch, contents, remote) => {
  async function setUp() {
    const { store, open } = watchedStore();
    const [path, env] = [await output(), taskEnv(store, await scratch())];
    const save = (partitions, options = {}, driver = {}) =>
      write('text', partitions, options, { path, env, remote, ...driver });
    const expectOnly = async (files) => {
      expect(await contents(path)).toEqual(files);
      expect(open.size).toBe(0);
      for await (const left of store.list(env.scratch)) expect.fail(`${left.location} is left in scratch`);
    };
    return { path, env, open, save, expectOnly };
  }
  const OLD = { 'part-00000': 'a\n', 'part-00001': '', 'part-00002': 'c\n', _SUCCESS: '' };
  const old = [['a'], [], ['c']];

  test('leaves exactly the accepted parts and _SUCCESS', async () => {
    const { env, save, expectOnly } = await setUp();
    const run = async (target) => {
      const accepted = await writeParts(target, old, env);
      await writeParts(target, [['a duplicate attempt']], env);
      return accepted;
    };
    await save(old, {}, { run });
    await expectOnly(OLD);
  });

  test('refuses an existing output before any work', async () => {
    const { save, expectOnly } = await setUp();
    await save(old);
    await expect(save([['x']], {}, { run: () => expect.fail('ran') })).rejects.toThrow(
      /already exists.*overwrite/,
    );
    await expectOnly(OLD);
  });

  test('an overwrite keeps the old data until the new is complete, and if the job fails', async () => {
    const { path, env, save, expectOnly } = await setUp();
    await save(old);
    const run = async (target) => {
      await writeParts(target, [['x']], env);
      expect(await read('text', path)).toEqual(['a', 'c']);
      return writeParts(target, [['x'], [undefined]], env);
    };
    await expect(save([], { overwrite: true }, { run })).rejects.toThrow('JSON cannot hold');
    await expectOnly(OLD);
    await save([['x']], { overwrite: true });
    await expectOnly({ 'part-00000': 'x\n', _SUCCESS: '' });
  });

  test('a job that fails leaves nothing', async () => {
    const { save, expectOnly } = await setUp();
    await expect(save([['x'], [undefined]])).rejects.toThrow('JSON cannot hold');
    await expectOnly({});
  });

  test('the upload of a late attempt is aborted when the run stops', async () => {
    const { env, open, save, expectOnly } = await setUp();
    let late;
    await save(old, {}, { run: (target) => writeParts((late = target), old, env) });
    await writeParts(late, [['late']], env);
    expect(open.size).toBe(1);
    await abortOpenUploads(env.store, env.scratch);
    await expectOnly(OLD);
  });

  test('a resumed run finishes a commit that was cut short, or already done, without running again', async () => {
    const { env, save, expectOnly } = await setUp();
    let journal;
    const run = async (target) => {
      expect(target.round).toBe(0);
      if (journal) return journal;
      journal = await writeParts(target, old, env);
      await env.store.completeUpload(journal[0].upload, journal[0].tags);
      return journal;
    };
    for (let runs = 0; runs < 2; runs++) await save(old, {}, { run, claim: resumed });
    await expectOnly(OLD);
  });

  test('an aborted part that a journal remembers is written again, though an old part has its size', async () => {
    const { env, save, expectOnly } = await setUp();
    await save(old);
    const run = async (target) => {
      const parts = await writeParts(target, [['x']], env);
      if (target.round === 0) await abortOpenUploads(env.store, env.scratch);
      return parts;
    };
    await save([], { overwrite: true }, { run, claim: resumed });
    await expectOnly({ 'part-00000': 'x\n', _SUCCESS: '' });
  });

  test('a part may be larger than one part of an upload', async () => {
    const { path, save } = await setUp();
    const lines = Array.from({ length: 9 }, (_, i) => String(i).repeat(2 ** 20));
    await save([lines]);
    expect((await read('text', path)).join() === lines.join()).toBe(true);
  });
});

describe('refusals', () => {
  const overwrite = (path, driver = {}) =>
    write('text', [['x']], { overwrite: true }, { path, run: () => expect.fail('ran'), ...driver });

  test("overwriting the job's own input, by any name", async () => {
    const folder = folderOf({ 'sub/data': 'precious' });
    symlinkSync(folder, `${folder}-link`);
    const inputs = () => Promise.resolve([`${folder}/sub/data`]);
    for (const path of [folder, `${folder}/sub/`, `${folder}-link`]) {
      await expect(overwrite(path, { inputs })).rejects.toThrow('reads as its input');
    }
  });

  test('overwriting a file, the working directory or a bucket', async () => {
    await expect(overwrite(fileOf('x'))).rejects.toThrow('as a file');
    await expect(overwrite('.')).rejects.toThrow('working directory');
    await expect(overwrite(`s3://${(await localStack()).bucket}/`)).rejects.toThrow('whole bucket');
  });

  test('an overwrite deletes nothing through a link', async () => {
    const [path, elsewhere] = [folderOf({ old: '' }), folderOf({ precious: '' })];
    symlinkSync(elsewhere, `${path}/link`);
    await write('text', [['x']], { overwrite: true }, { path });
    expect([existsSync(`${path}/old`), existsSync(`${elsewhere}/precious`)]).toEqual([false, true]);
  });

  test('two saves to one folder at once', async () => {
    const path = freshPath();
    const outcomes = await Promise.allSettled(
      ['x', 'y'].map((line) => write('text', [[line]], {}, { path })),
    );
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
  });

  test.each([
    [{ compression: 'zstd' }, 'read but not written'],
    [{ overwite: true }, "no option 'overwite'"],
  ])('the options %j', async (options, message) => {
    await expect(write('text', [[]], options)).rejects.toThrow(message);
  });
});
