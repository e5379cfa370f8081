import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { testFolder } from '../../support/scratch.ts';

it('profiles the worker threads of a driver that runs under --cpu-prof', async () => {
  const folder = testFolder();
  await promisify(execFile)(process.execPath, [
    '--cpu-prof',
    `--cpu-prof-dir=${folder}`,
    'bench/tiny/tiny.js',
  ]);
  expect(readdirSync(folder).length).toBeGreaterThan(1);
});
