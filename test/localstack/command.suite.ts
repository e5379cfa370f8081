// `npm run stack`.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { Project, ROOT } from '../support/command.ts';

const npm = (...args: string[]) => ['--silent', '--prefix', ROOT, ...args];
const isListening = (endpoint: string) =>
  fetch(endpoint).then(
    () => true,
    () => false,
  );

it('prints the same bytes with a command as the command prints alone', async () => {
  const project = new Project();
  const alone = await project.must('npm', npm('start'));
  expect(alone).not.toBe('');
  expect(await project.must('npm', npm('run', 'stack', '--', 'npm', ...npm('start')))).toBe(alone);
});

it('runs two at once where they were typed, passes exit codes on and stops the servers', async () => {
  const project = new Project({ 'show.js': 'console.log(JSON.stringify(process.env)); process.exit(7);' });
  const start = () =>
    project.start('npm', npm('run', 'stack', '--', 'node', 'show.js'), { AWS_PROFILE: 'real' }).done;
  const runs = await Promise.all([start(), start()]);
  expect(runs.map(({ code }) => code)).toEqual([7, 7]);
  const envs = runs.map(({ stdout }) => JSON.parse(stdout));
  expect(envs[0]).toMatchObject({
    FULGUR_MASTER: 'lambda',
    FULGUR_FUNCTION: 'fulgur-dev-task',
    AWS_ACCESS_KEY_ID: 'test',
  });
  expect(envs[0].AWS_PROFILE).toBeUndefined();
  const endpoints = envs.flatMap((env) => [env.AWS_ENDPOINT_URL_S3, env.AWS_ENDPOINT_URL_LAMBDA]);
  expect(new Set(endpoints).size).toBe(4);
  expect(await Promise.all(endpoints.map(isListening))).not.toContain(true);
});

it('says when the command does not exist', async () => {
  const { code, stderr } = await new Project().start('npm', npm('run', 'stack', '--', 'no-such-program'))
    .done;
  expect([code, stderr]).toEqual([127, expect.stringContaining('Cannot run "no-such-program"')]);
});

it.each(['SIGINT', 'SIGKILL'] as const)(
  'prints the variables, and leaves nothing after %s',
  async (signal) => {
    const project = new Project();
    const main = [
      '--import',
      join(ROOT, 'node_modules/tsx/dist/loader.mjs'),
      join(ROOT, 'localstack/main.ts'),
    ];
    const { child, output, done } = project.start(process.execPath, main, { TMPDIR: project.folder });
    await vi.waitFor(() => expect(output.stdout).toMatch(/export AWS_ENDPOINT_URL_LAMBDA=.*\n/), 60_000);
    const endpoints = [...output.stdout.matchAll(/URL_\w+=(.*)/g)].map(([, endpoint]) => endpoint);
    expect(await Promise.all(endpoints.map(isListening))).toEqual([true, true]);
    child.kill(signal);
    await done;
    await vi.waitFor(async () => {
      expect(await Promise.all(endpoints.map(isListening))).toEqual([false, false]);
      expect(readdirSync(project.folder).filter((name) => name.startsWith('fulgur'))).toEqual([]);
    }, 30_000);
  },
);
