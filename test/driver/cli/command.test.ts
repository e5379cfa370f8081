import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { Project } from '../../support/command.ts';
import { localStack, type TestStack } from '../../support/stack.ts';

const SUM = `
  import { Context } from 'fulgur';
  import { factor } from './factor.ts';
  const sc = new Context();
  const total: number = await sc.range(0, 4, 1, 2).map((n) => n * factor).sum();
  console.log(total, process.env.FULGUR_SCHEDULED_TIME, JSON.stringify(process.argv.slice(2)));
  await sc.stop();`;

const project = new Project({
  'package.json': '{ "type": "commonjs" }',
  'sum.ts': SUM,
  'factor.ts': 'export const factor: number = 7;',
  'old.ts':
    'import { basename } from "node:path"; if (require.main === module) process.exit(basename(__filename).length);',
  'waits.js':
    'process.on("SIGTERM", () => process.exit(9)); console.log("ready"); setInterval(() => {}, 1000);',
}).link();

describe('run', () => {
  test('takes TypeScript with top-level await in a CommonJS package, and passes arguments as they are', async () => {
    const printed = await project.ok(
      'run',
      'sum.ts',
      'a b',
      '--time',
      '2027-01-31 02:00',
      '--',
      '--master',
      '$HOME',
    );
    expect(printed).toBe('42 2027-01-31T02:00:00.000Z ["a b","--master","$HOME"]\n');
    expect(existsSync(join(project.folder, '.fulgur/history'))).toBe(true);
  });

  test('runs a CommonJS job as the main module, and exits as it does', async () => {
    expect(await project.fulgur(['run', 'old.ts'])).toMatchObject({ code: 6 });
  });

  test('passes a signal on to the job', async () => {
    const { child, output, done } = project.start(process.execPath, [project.cli, 'run', 'waits.js']);
    await vi.waitFor(() => expect(output.stdout).toContain('ready'), 30_000);
    child.kill('SIGTERM');
    expect(await done).toMatchObject({ code: 9 });
  });
});

test.each([
  ['run missing.ts', 'There is no file missing.ts'],
  ['run sum.ts --mastre lambda', /Did you mean --master[^]*go after --/],
  ['submit sum.ts --time 2027-02-30', 'such as 2027-01-31'],
  ['submit sum.ts --env AWS_SECRET_ACCESS_KEY=x', 'its own role'],
  ['submit sum.ts --include ..', 'lies outside'],
  ['deploy --memory 2GB', 'from 256 to 10240'],
  ['deploy --read-bucket *', 'no wildcard'],
  ['schedule sum.ts', 'Say when'],
])('`fulgur %s` is wrong usage', async (line, reason) => {
  const { code, stdout, stderr } = await project.fulgur(line.split(' '));
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(reason);
});

test.each([
  ['no region', {}, 'Set AWS_REGION'],
  ['no credentials', { AWS_REGION: 'us-east-1' }, 'Set AWS_PROFILE'],
  [
    'no answer',
    { AWS_REGION: 'us-east-1', AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'test' },
    'Check the network',
  ],
])('with %s, looking for the deployment ends in one paragraph', async (_what, env, remedy) => {
  const { code, stderr } = await project.fulgur(['status'], env);
  expect([code, stderr.trim().split('\n')]).toEqual([2, [expect.stringContaining(remedy)]]);
});

describe('on the local stack', () => {
  let stack: TestStack;
  beforeAll(async () => {
    stack = await localStack();
    project.env = stack.env;
  });

  test('submit runs the driver in a function, once for a time', async () => {
    const submit = ['submit', 'sum.ts', 'a b', '--time', '2027-01-31T02:00Z'];
    expect(await project.ok(...submit, '--wait')).toContain('42 2027-01-31T02:00:00.000Z ["a b"]\n');
    const again = await project.fulgur(submit);
    expect(again).toEqual({
      code: 0,
      stdout: 'sum-20270131T020000Z\n',
      stderr: expect.stringContaining('not started again'),
    });
    expect(await project.json('status', 'sum')).toMatchObject({ state: 'succeeded', hops: 0 });
  });

  test('doctor runs a job inside the driver function', async () => {
    expect(await project.ok('doctor')).toMatch(/ok +closure capture[^]*Ready/);
  });

  test('doctor names what is broken, and skips what depends on it', async () => {
    const broken = { FULGUR_STORAGE: 's3://no-such-bucket/scratch', FULGUR_FUNCTION: 'other' };
    const { code, stdout } = await project.fulgur(['doctor', '--json'], broken);
    expect([code, JSON.parse(stdout).slice(2, 6)]).toMatchObject([
      1,
      [
        { check: 'bucket', status: 'failed', detail: expect.stringContaining('aws s3 mb') },
        { check: 'conditional writes', status: 'skipped' },
        { check: 'task function', status: 'failed', detail: expect.stringContaining('fulgur deploy') },
        { check: 'closure capture', status: 'skipped' },
      ],
    ]);
  });
});
