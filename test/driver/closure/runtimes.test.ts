// Real programs, in a folder of their own, under each way of running JavaScript.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { transformSync } from 'esbuild';
import { expect, it } from 'vitest';
import { prepareJob } from '../../../driver/closure/prepare-job.ts';
import { Project, ROOT } from '../../support/command.ts';
import { localStack } from '../../support/stack.ts';
import { cases } from './fixtures/cases.js';

const FIXTURES = join(import.meta.dirname, 'fixtures');
const fixture = (name: string) => readFileSync(join(FIXTURES, name), 'utf8');
const lineOf = (name: string, code: string) =>
  fixture(`${name}.js`)
    .split('\n')
    .findIndex((l) => l.includes(code)) + 1;

const PASSED = {
  ran: Object.keys(cases).length,
  wrong: [],
  stacks: [`library:${lineOf('library', 'fields[3]')}`, `job:${lineOf('job', 'line.missing')}`],
};
const OUTSIDE_VITEST = { VITEST: undefined };
const TSX = ['--import', import.meta.resolve('tsx')];

function installed(files: Record<string, string>) {
  const project = new Project(files, OUTSIDE_VITEST).link();
  for (const name of ['lodash', 'dayjs', 'decimal.js', 'p-limit']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(project.folder, 'node_modules', name), 'junction');
  }
  return project;
}

function jobProject(type: string, extension: string, compile = (code: string, _name: string) => code) {
  const sources = ['job', 'cases', 'library'].map((name) => [
    `${name}.${extension}`,
    compile(fixture(`${name}.js`), name),
  ]);
  return installed({
    ...Object.fromEntries(sources),
    'legacy.cjs': fixture('legacy.cjs'),
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': JSON.stringify({ compilerOptions: { strict: true } }),
  });
}

const run = async (project: Project, args: string[], env?) =>
  JSON.parse(await project.must(process.execPath, args, env));

it('sends every case from an ES module, to threads and to Lambda', async () => {
  const project = jobProject('module', 'js');
  expect(await run(project, ['job.js'])).toEqual(PASSED);
  expect(await run(project, ['job.js'], (await localStack()).env)).toEqual(PASSED);
});

it('sends every case from compiled CommonJS', async () => {
  const compile = (code, name) =>
    transformSync(code, {
      format: 'cjs',
      sourcemap: 'inline',
      sourcefile: `${name}.ts`,
      banner: '"use strict";',
    }).code;
  expect(await run(jobProject('commonjs', 'js', compile), ['--enable-source-maps', 'job.js'])).toEqual(
    PASSED,
  );
});

it.each(['module', 'commonjs'])('sends every case under tsx, in a package of type %s', async (type) => {
  expect(await run(jobProject(type, 'ts'), [...TSX, 'job.ts'])).toEqual(PASSED);
});

it.each(['module', 'commonjs'])(
  'sends every case from a prepared job of type %s, with no packages',
  async (type) => {
    const { files, entry } = await prepareJob(join(jobProject(type, 'ts').folder, 'job.ts'));
    expect(await run(new Project(files, OUTSIDE_VITEST).link(), [entry])).toEqual(PASSED);
  },
);

it('keeps the meaning of each module in a prepared job', async () => {
  const { folder } = installed({
    'job.mts': `import { createRequire } from 'node:module';
      import settings from './settings.json' with { type: 'json' };
      import { isMain } from './tool/index.cjs';
      const require = createRequire(import.meta.url);
      const total: number = await Promise.resolve(require('lodash').sum(settings.numbers));
      console.log(JSON.stringify([total, isMain, process.argv[1] === import.meta.filename, process.argv[2]]));`,
    'settings.json': '{ "numbers": [1, 2] }',
    'tool/index.cjs': 'exports.isMain = require.main === module;',
    'broken.ts': `\nimport './missing.ts';`,
  });
  const { files, entry } = await prepareJob(join(folder, 'job.mts'));
  expect(await run(new Project(files), [entry, 'first'])).toEqual([3, false, true, 'first']);
  await expect(prepareJob(join(folder, 'broken.ts'))).rejects.toThrow(/broken\.ts:2: Could not resolve/);
  await expect(prepareJob(join(folder, 'absent.ts'))).rejects.toThrow('There is no job at');
});

it('sends what was typed into the REPL', async () => {
  const repl = spawn(process.execPath, ['--interactive'], {
    cwd: installed({}).folder,
    env: { ...process.env, ...OUTSIDE_VITEST },
  });
  repl.stdin.write(`const { Context } = require('fulgur'), lodash = require('lodash'), sc = new Context()
    let offset = 1
    var name = 'n', atob = 10
    function escape(n) { return n * atob + offset }
    class Box { constructor(n) { this.n = n } get label() { return name + this.n } }
    const boxes = sc.parallelize([1, 2]).map((n) => new Box(escape(n))).repartition(1)
    const labels = boxes.map((box) => path.join('a', lodash.toUpper(box.label)))
    try { console.log('got', (await labels.collect()).sort().join()) } catch (error) { console.log(error) } finally { await sc.stop(); process.exit() }\n`);
  const [output] = await Promise.all([text(repl.stdout), once(repl, 'close')]);
  expect(output).toContain(`got ${join('a', 'N11')},${join('a', 'N21')}`);
});

it('needs no inspector for a function with no free variable, and says when it does', async () => {
  const project = installed({
    'job.cjs': `require('node:inspector').Session = function () { throw new Error('none here'); };
      const sc = new (require('fulgur').Context)();
      const numbers = sc.parallelize([1, 2]), step = 1;
      function add(a, b) { return a + b; }
      try { numbers.map((n) => n + step); } catch (error) { console.log(error.message); }
      numbers.map((n) => n * 2).reduce(add).then(console.log).finally(() => sc.stop());`,
  });
  expect(await project.must(process.execPath, ['job.cjs'])).toMatch(
    /node:inspector is not available.*\n6\n$/,
  );
});

it('makes the same parcels on every run', async () => {
  const ids = () =>
    new Project({}, OUTSIDE_VITEST).must(process.execPath, [...TSX, join(FIXTURES, 'parcel-ids.js')]);
  const [first, second] = await Promise.all([ids(), ids()]);
  expect(first.split('\n').length).toBeGreaterThan(PASSED.ran);
  expect(second).toBe(first);
});
