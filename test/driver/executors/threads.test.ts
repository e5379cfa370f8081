import { execFile } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { testContext } from '../../support/context.ts';
import { testFolder } from '../../support/scratch.ts';

it('starts a thread for each task that waits, and no more than it has slots', async () => {
  const folder = testFolder();
  const threads = await testContext({ master: 'local[3]', speculation: false })
    .range(0, 12, 1, 12)
    .mapAsync(async (n) => {
      writeFileSync(join(folder, `${n}`), '');
      while (!['0', '1', '2'].every((name) => existsSync(join(folder, name)))) await sleep(5);
      return process.getBuiltinModule('node:worker_threads').threadId;
    })
    .collect();
  expect(new Set(threads).size).toBe(3);
});

it('profiles the worker threads of a driver that runs under --cpu-prof', async () => {
  const folder = testFolder();
  await promisify(execFile)(process.execPath, [
    '--cpu-prof',
    `--cpu-prof-dir=${folder}`,
    'bench/tiny/tiny.js',
  ]);
  expect(readdirSync(folder).length).toBeGreaterThan(1);
});
