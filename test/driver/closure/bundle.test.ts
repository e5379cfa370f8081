import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { bundlePackages } from '../../../driver/closure/bundle.ts';
import { folderOf } from '../../support/files.ts';
import { closureRig } from './round-trip.ts';

/** Installs a package with these files, and loads it. */
function install(files: Record<string, string>) {
  const entries = Object.entries(files).map(([name, text]) => [`node_modules/made-up/${name}`, text]);
  return createRequire(join(folderOf(Object.fromEntries(entries)), 'job.js'))('made-up');
}

it('makes no bundle for no packages, and one for the same packages in any order', async () => {
  const { capture } = closureRig();
  const imports = [1, 2].flatMap(
    (n) => capture(install({ 'index.js': `exports.f = () => ${n};` }).f).packages,
  );
  expect(await bundlePackages([])).toBeUndefined();
  expect(await bundlePackages([...imports, ...imports].reverse())).toBe(await bundlePackages(imports));
});

it('sends a package that can do without its addon and its optional dependency', async () => {
  const index = `let speed = 'slow';
    try { speed = require('./fast.node'); } catch {}
    exports.speed = () => speed;
    exports.extra = () => require('not-installed');`;
  const sent = await closureRig().send(install({ 'index.js': index, 'fast.node': '' }));
  expect(sent.speed()).toBe('slow');
  expect(sent.extra).toThrow("Cannot find module 'not-installed' in a task");
});

it('refuses a package that is built around a native addon', async () => {
  const { open } = install({
    'index.js': `exports.open = () => require('./db.node');`,
    'db.node': '',
    'binding.gyp': '{}',
  });
  await expect(closureRig().send(open)).rejects.toThrow(/package made-up .* native addon.*WebAssembly/);
});

it("refuses a real addon's function", () => {
  const { ResolverFactory } = createRequire(import.meta.url)('unrs-resolver');
  expect(() => closureRig().capture(() => ResolverFactory)).toThrow(
    /ResolverFactory, a native function.*WebAssembly/,
  );
});

it('explains a package that reads its own files as it loads', async () => {
  const index = `const text = require('fs').readFileSync(__dirname + '/words.txt'); exports.read = () => text;`;
  const { read } = install({ 'index.js': index, 'words.txt': 'a' });
  for (let attempt = 0; attempt < 2; attempt++)
    await expect(closureRig().send(read)).rejects.toThrow('Only its JavaScript travels');
});

it("refuses a package's object whose copy would part from the package's private state", () => {
  const { Schema, Table } = install({
    'index.js': `const MISSING = {};
      class Cell { isEmpty(value) { return value === MISSING; } }
      exports.Table = Table;
      function Table() { this.cell = new Cell(); }
      Table.prototype.clear = function () { return [Table, this.cell.isEmpty(MISSING)]; };
      exports.Schema = class { constructor() { this.check = (value) => value; } };`,
  });
  const [schema, table] = [new Schema(), new Table()];
  const { capture } = closureRig();
  expect(() => capture(() => schema)).toThrow(/schema\.check, .*Create schema inside the callback/);
  expect(() => capture(() => table)).toThrow(/MISSING, a private marker .*Create table inside the callback/);
});

it("sends a linked workspace package by value, as the user's own code", async () => {
  const folder = folderOf({
    'packages/rates/index.js': 'exports.rate = 1; exports.apply = (n) => n * exports.rate;',
    'node_modules/.keep': '',
  });
  symlinkSync(join(folder, 'packages/rates'), join(folder, 'node_modules/rates'), 'junction');
  const rates = createRequire(join(folder, 'job.js'))('rates');
  rates.rate = 5;
  expect((await closureRig().send((n) => rates.apply(n)))(2)).toBe(10);
});

it('names a package that is not installed', async () => {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- Vite would refuse the import
  const callback = new Function(`return () => import('not-installed')`)();
  await expect(closureRig().send(callback)).rejects.toThrow(/Cannot bundle not-installed.*is installed/);
});
