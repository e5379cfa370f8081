// A job in another directory, with the output of `npm pack` installed.
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { Project, ROOT } from '../support/command.ts';
import { localStack } from '../support/stack.ts';
import { JOB_FILES, startConfinedFunction, TOTALS } from './word-job.ts';

const project = new Project({ ...JOB_FILES, 'package.json': '{ "type": "module" }' });

beforeAll(async () => {
  const packed = await project.must('npm', ['pack', '--silent', '--ignore-scripts', ROOT]);
  await project.must('npm', [
    'install',
    '--ignore-scripts',
    `./${packed.trim().split('\n').at(-1)}`,
    'ms@2.1.3',
  ]);
}, 600_000);

describe.each([
  ['node', process.execPath, 'job.js'],
  ['tsx', join(project.folder, 'node_modules/.bin/tsx'), 'job.ts'],
])('under %s', (_, program, file) => {
  const run = async (env = {}) => JSON.parse(await project.must(program, [file], env));

  it('runs on threads', async () => expect(await run()).toEqual({ totals: TOTALS, disk: 'readable' }));

  it('runs on the local stack', async () =>
    expect((await run((await localStack()).env)).totals).toEqual(TOTALS));

  it("runs on the packed function, which cannot read the driver's disk", async () => {
    const bundle = join(project.folder, 'node_modules/fulgur/dist/lambda/task.mjs');
    const env = await startConfinedFunction(bundle, (await localStack()).env);
    expect(await run(env)).toEqual({ totals: TOTALS, disk: 'ERR_ACCESS_DENIED' });
  });
});
