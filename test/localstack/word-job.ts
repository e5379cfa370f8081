// A user's job, and a function that can read nothing but its own folder to run it on.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { installServers } from '../../localstack/install.ts';
import { Project, ROOT } from '../support/command.ts';

const job = (extension: string) => `
import { accessSync } from 'node:fs';
import { resolve } from 'node:path';
import { Context } from 'fulgur';
import ms from 'ms';
import { fields } from './fields.${extension}';

const sc = new Context();
const ignored = new Set(['sleep']);
const totals = await sc
  .textFile('day.txt', 2)
  .map(fields)
  .filter(([activity]) => !ignored.has(activity))
  .map(([activity, duration]) => [activity, ms(duration)])
  .reduceByKey((a, b) => a + b)
  .sortByKey()
  .collect();
const disk = await sc
  .parallelize([resolve('day.txt')], 1)
  .map((path) => {
    try {
      accessSync(path);
      return 'readable';
    } catch (error) {
      return error.code;
    }
  })
  .first();
console.log(JSON.stringify({ totals, disk }));
await sc.stop();
`;

export const JOB_FILES = {
  'day.txt': 'work 2h\nsleep 8h\nwalk 30m\nwork 1h\n',
  'job.js': job('js'),
  'job.ts': job('ts'),
  'fields.js': "export const fields = (line) => line.split(' ');",
  'fields.ts': "export const fields = (line: string): string[] => line.split(' ');",
};

export const TOTALS = [
  ['walk', 1_800_000],
  ['work', 10_800_000],
];

/** Runs `bundle` on Node 24 with Lambda's flags and Node's permission model. Gives the driver's variables. */
export async function startConfinedFunction(bundle: string, stackEnv: Record<string, string>) {
  const { folder } = new Project();
  mkdirSync(join(folder, 'tmp'));
  copyFileSync(bundle, join(folder, 'task.mjs'));
  copyFileSync(join(ROOT, 'test/localstack/confined-function.js'), join(folder, 'server.mjs'));
  const aws = Object.entries(stackEnv).filter(([name]) => name.startsWith('AWS_'));
  const child = fork(join(folder, 'server.mjs'), {
    cwd: folder,
    env: { ...Object.fromEntries(aws), HOME: folder, TMPDIR: join(folder, 'tmp') },
    execPath: await installServers(),
    execArgv: [
      '--no-experimental-require-module',
      '--no-experimental-detect-module',
      '--permission',
      `--allow-fs-read=${folder}`,
      `--allow-fs-write=${join(folder, 'tmp')}`,
    ],
  });
  onTestFinished(() => void child.kill());
  const [endpoint] = await once(child, 'message');
  return { ...stackEnv, AWS_ENDPOINT_URL_LAMBDA: endpoint as string, FULGUR_CONCURRENCY: '1' };
}
