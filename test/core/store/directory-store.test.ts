import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { suiteFolder } from '../../support/scratch.ts';
import { drain, LARGE, storeContract, text } from './contract.ts';

const root = suiteFolder();
const newFolder = () => fs.mkdtempSync(join(root, 'case-'));
const store = createStore();

describe('the contract', () => storeContract(newFolder));

/** Runs `code` with a `store` in another process, after the shell command `first`. */
async function inProcess(code: string, first = ':'): Promise<string> {
  const source = `const store = (await import('./core/store/create.ts')).createStore(); ${code}`;
  const node = [process.execPath, '--import', 'tsx', '--input-type=module', '-e', source];
  return (await promisify(execFile)('sh', ['-c', `${first}; exec "$@"`, 'sh', ...node])).stdout.trim();
}

it('loses no update when processes race to replace one file', async () => {
  const counter = join(newFolder(), 'counter');
  await store.put(counter, text('1000'));
  const increments = `
    const at = ${JSON.stringify(counter)};
    for (let done = 0; done < 300; ) {
      const { version } = await store.head(at);
      const bytes = await store.get(at, { version }).catch(() => undefined);
      if (bytes && (await store.put(at, Buffer.from(String(Number(bytes) + 1)), { ifVersion: version }))) done++;
    }`;
  await Promise.all([inProcess(increments), inProcess(increments), inProcess(increments)]);
  expect(fs.readFileSync(counter, 'utf8')).toBe('1900');
});

it('calls a disk that takes no more "full", and leaves nothing on it', async () => {
  const folder = newFolder();
  const put = `store.put(${JSON.stringify(join(folder, 'a', 'b'))}, Buffer.alloc(2 ** 24))`;
  const said = await inProcess(
    `await ${put}.catch((e) => console.log(e.fault, e.message))`,
    'ulimit -f 8192',
  );
  expect(said).toMatch(/^full Cannot write .* the disk is full/);
  expect(fs.readdirSync(folder)).toEqual([]);
});

it('removes the folders that aborted uploads made, and no others', async () => {
  const folder = newFolder();
  const uploads = [];
  for (const name of ['new/out/0', 'new/out/1', 'beside'])
    uploads.push(await store.beginUpload(join(folder, name)));
  for (const upload of uploads) await store.abortUpload(upload);
  expect(fs.readdirSync(folder)).toEqual([]);
});

it('follows links without looping, and passes over those that lead nowhere', async () => {
  const [folder, elsewhere] = [newFolder(), newFolder()];
  fs.writeFileSync(join(elsewhere, 'file'), 'abc');
  fs.symlinkSync(elsewhere, join(folder, 'linked'));
  fs.symlinkSync(folder, join(elsewhere, 'back'));
  fs.symlinkSync('nowhere', join(folder, 'dangling'));
  fs.symlinkSync('self', join(folder, 'self'));
  expect(await drain(store.list(folder))).toMatchObject([
    { location: join(folder, 'linked', 'file'), size: 3 },
  ]);
  await store.deleteFolder(folder);
  expect(fs.existsSync(join(elsewhere, 'file'))).toBe(true);
});

it('notices a file that is rewritten in place while it is read', async () => {
  const file = join(newFolder(), 'input');
  const chunks = store.stream(file, { version: await store.put(file, LARGE) })[Symbol.asyncIterator]();
  await chunks.next();
  fs.appendFileSync(file, 'more');
  await expect(chunks.next()).rejects.toMatchObject({ fault: 'changed' });
});

it('explains a file that is in the way', async () => {
  const file = join(newFolder(), 'file');
  await store.put(file, text('x'));
  await expect(store.put(join(file, 'below'), text('x'))).rejects.toThrow(
    'a file stands where a folder is needed',
  );
});
