import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';

it('profiles the worker threads of a driver that runs under --cpu-prof', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'fulgur-profiles-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  await promisify(execFile)(process.execPath, [
    '--cpu-prof',
    `--cpu-prof-dir=${folder}`,
    'bench/tiny/tiny.js',
  ]);
  expect(readdirSync(folder).length).toBeGreaterThan(1);
});
