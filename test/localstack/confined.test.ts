import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Project, ROOT } from '../support/command.ts';
import { localStack } from '../support/stack.ts';
import { JOB_FILES, startConfinedFunction, TOTALS } from './word-job.ts';

const BUNDLE = join(ROOT, 'dist/lambda/task.mjs');

it('keeps the task function under 2 MB', () => expect(statSync(BUNDLE).size).toBeLessThan(2e6));

it("gets code, packages and local input to a function that cannot read the driver's disk", async () => {
  const env = await startConfinedFunction(BUNDLE, (await localStack()).env);
  const project = new Project({
    ...JOB_FILES,
    'package.json': '{ "type": "module" }',
    'node_modules/ms/package.json': '{ "name": "ms", "version": "1.0.0" }',
    'node_modules/ms/index.js':
      "module.exports = (text) => parseInt(text) * (text.endsWith('h') ? 36e5 : 6e4);",
  });
  project.link();
  const printed = await project.must(process.execPath, ['job.js'], env);
  expect(JSON.parse(printed)).toEqual({ totals: TOTALS, disk: 'ERR_ACCESS_DENIED' });
});
