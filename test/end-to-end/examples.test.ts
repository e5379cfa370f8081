import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { ROOT } from '../support/command.ts';
import { filesBelow, testFolder } from '../support/scratch.ts';
import { localStack } from '../support/stack.ts';

async function run(name: string, args: string[] = [], env = {}) {
  const options = { cwd: ROOT, env: { ...process.env, ...env } };
  return (
    await promisify(execFile)(process.execPath, ['--import', 'tsx', `examples/${name}.ts`, ...args], options)
  ).stdout;
}

function fileWith(text: string) {
  const path = join(testFolder(), 'input.txt');
  writeFileSync(path, text);
  return path;
}

it('access-log reports on the sample, with the same bytes on Lambda', async () => {
  const report = await run('access-log');
  const lines = readFileSync(join(ROOT, 'examples/data/sample.log'), 'utf8').trimEnd().split('\n');
  expect(report).toContain(` ${lines.length}  requests\n`);
  expect(report).toContain(` ${lines.filter((line) => line.split(' ')[8] === '404').length}  404\n`);
  expect(await run('access-log', [], (await localStack()).env)).toBe(report);
});

it('access-log counts what it cannot parse, and refuses a file that is no log', async () => {
  const request = '203.0.113.1 - - [02/Mar/2026:09:00:00 +0000] "GET /\u001b[2J HTTP/1.1" 200 5';
  expect(await run('access-log', [fileWith(`${request}\nnoise\n`)])).toMatch(
    /1 {2}lines that are not[^]*1 {2}\/%1B\[2J\n$/,
  );
  await expect(run('access-log', [fileWith('noise\n')])).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining('combined format'),
  });
});

it('word-count', async () => {
  expect(await run('word-count', [fileWith('The cat, the dog\nand a Cat')])).toBe('2 cat\n1 dog\n');
});

it('top-ads', async () => {
  const clicks = ['p x', 'p y', 'p y', 'p z', 'p w', 'q x'].map(
    (click) => `0 ${click.replace(' ', ' city user ')}\n`,
  );
  expect(await run('top-ads', [fileWith(clicks.join(''))])).toBe('p y:2 w:1 x:1\nq x:1\n');
});

it('broadcast-join', async () => {
  expect(await run('broadcast-join')).toBe('books 1200000\ngames 2700000\nunknown 30000\n');
});

it('page-rank agrees with a loop, and leaves two checkpoints', async () => {
  let ranks = new Array<number>(1000).fill(1);
  for (let i = 0; i < 10; i++) {
    const sums = ranks.map(() => 0);
    for (const [page, rank] of ranks.entries())
      for (const target of [(page + 1) % 1000, Math.floor(page / 10)]) sums[target] += rank / 2;
    ranks = sums.map((sum) => 0.15 + 0.85 * sum);
  }
  const folder = testFolder();
  expect(await run('page-rank', [folder])).toBe(
    [0, 1, 2].map((page) => `${page} ${ranks[page].toFixed(3)}\n`).join(''),
  );
  expect(filesBelow(folder, '_CHECKPOINT')).toHaveLength(2);
});

it('k-means', async () => {
  expect(await run('k-means')).toBe('10.00 5.00\n20.00 10.00\n30.00 15.00\n');
});
