// Fulgur as a user gets it, in a folder that holds nothing else.
import { copyFileSync, cpSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { installServers } from '../../localstack/install.ts';
import { Project, ROOT } from '../support/command.ts';
import { installPacked, QUIET_NPM } from './packed.ts';

const JOB = `
  import { Context } from 'fulgur';
  const sc = new Context();
  const factor = 3;
  const sums = sc.range(0, 10).map((n) => [n % 2, n * factor]).reduceByKey((a, b) => a + b);
  console.log(JSON.stringify(await sums.sortByKey().collect()));
  await sc.stop();`;
const ANSWER = '[[0,60],[1,75]]\n';

const TYPED = `${JOB}
  export const pairs: [number, number][] = await sums.collect();
  // @ts-expect-error The records are not strings; were the types missing, they would be any.
  export const strings: string[] = await sums.collect();`;

/** A repository of the working tree, so that what is tested is what is there, committed or not. */
async function installFromGit(project: Project) {
  const repository = new Project();
  const files = await repository.must('git', [
    '-C',
    ROOT,
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  ]);
  for (const file of files.split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository.folder, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [
    ['init', '-q'],
    ['add', '-A'],
    [...identity, 'commit', '-qm', 'Test'],
  ])
    await repository.must('git', args);
  await project.must('npm', ['init', '-y']);
  await project.must('npm', ['install', ...QUIET_NPM, `git+${pathToFileURL(repository.folder).href}`]);
}

describe.each([
  ['npm pack', installPacked],
  ['a git URL', installFromGit],
])('installed from %s', (_source, install) => {
  const project = new Project();
  const installed = (path: string) => join(project.folder, 'node_modules', path);
  beforeAll(async () => {
    await install(project);
    project.write({ 'job.mjs': JOB, 'job.ts': JOB, 'typed.mts': TYPED });
  }, 600_000);

  test('the library runs a job', async () => {
    expect(await project.must(process.execPath, ['job.mjs'])).toBe(ANSWER);
  });

  test('the command runs a TypeScript job', async () => {
    expect(await project.must('npx', ['--no', 'fulgur', 'run', 'job.ts'])).toBe(ANSWER);
  });

  test('the types resolve', async () => {
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node'];
    const options = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', ...types];
    expect(await project.must(process.execPath, [tsc, ...options, 'typed.mts'])).toBe('');
  });

  test('the Serverless CLI is not installed with it', () => {
    expect(['osls', 'serverless'].filter((name) => existsSync(installed(name)))).toEqual([]);
  });

  test("the task bundle is under 2 MB, and answers from a folder of its own with Lambda's flags", async () => {
    const bundle = installed('fulgur/dist/lambda/task.mjs');
    console.log(`task.mjs: ${statSync(bundle).size} bytes`);
    expect(statSync(bundle).size).toBeLessThan(2_000_000);

    const lambda = new Project({
      'runtime.mjs': `
        const { handler } = await import('./task.mjs');
        const context = { memoryLimitInMB: '2048', getRemainingTimeInMillis: () => 900_000 };
        console.log(JSON.stringify(await handler({}, context)));`,
    });
    copyFileSync(bundle, join(lambda.folder, 'task.mjs'));
    const flags = [
      '--no-experimental-require-module',
      '--no-experimental-detect-module',
      '--expose-gc',
      '--max-http-header-size=81920',
      '--max-semi-space-size=102',
      '--max-old-space-size=1844',
    ];
    const reply = JSON.parse(await lambda.must(await installServers(), [...flags, 'runtime.mjs']));
    expect(reply).toMatchObject({ memoryMb: 2048, node: expect.stringMatching(/^v?24/) });
  });
});
