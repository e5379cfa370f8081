import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { History } from '../../../driver/observe/history.ts';
import { Project, ROOT } from '../../support/command.ts';
import { localStack } from '../../support/stack.ts';
import { scripted } from '../observe/scripted-events.ts';

function projectWithHistory() {
  const project = new Project().link();
  cpSync(join(ROOT, 'test/samples/event-log-v1'), join(project.folder, '.fulgur/history'), {
    recursive: true,
  });
  return project;
}

it("finds the local logs and the deployment's with no flags, and refuses a port that is taken", async () => {
  const { env, bucket } = await localStack();
  await scripted('lambda', { historyDir: `s3://${bucket}/history` }, 'nightly').stop();
  const project = projectWithHistory();
  const ui = project.start(process.execPath, [project.cli, 'ui', '--port', '0'], {
    ...env,
    FULGUR_BUCKET: bucket,
  });
  onTestFinished(() => void ui.child.kill());
  await expect.poll(() => ui.output.stdout, { timeout: 60_000 }).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\n$/);

  const url = new URL(ui.output.stdout);
  const { applications } = JSON.parse(await (await fetch(`${url.href}api/applications`)).text());
  expect(applications.map(({ applicationId }) => applicationId)).toEqual(
    expect.arrayContaining(['nightly', 'sample']),
  );
  expect(await project.fulgur(['ui', '--port', url.port])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`Port ${url.port} is in use`),
  });
});

it('writes a report of a run named by its application', async () => {
  const project = projectWithHistory();
  const path = (await project.ok('report', 'word-count')).trim();
  expect(path).toBe(join(project.folder, 'sample.html'));
  expect(readFileSync(path, 'utf8')).toContain("connect-src 'none'");
});

it.each([
  [['report', 'absent'], 1, /No run "absent" in .*\nThe newest are:\n {2}sample {2}word-count {2}succeeded/],
  [['report', 'latest', '--history-dir', 'typo'], 2, /--history-dir typo is not a folder/],
  [['ui', '--port', 'eighty'], 2, /Give a number up to 65535/],
])('explains what is wrong with %j', async (args, code, message) => {
  expect(await projectWithHistory().fulgur(args)).toEqual({
    code,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

it.each(['a folder', 'S3'])('keeps in %s the failure of a program that dies of it', async (kind) => {
  const project = new Project({
    'job.mjs': `import { Context } from 'fulgur';
      await new Context({ master: 'local[1]', storage: 'scratch' })
        .range(0, 1, 1, 1).foreach(() => { throw new Error('No good.'); });`,
  }).link();
  const stack = await localStack();
  const folder = kind === 'S3' ? stack.folder() : join(project.folder, 'logs');
  const ran = await project.start(process.execPath, ['job.mjs'], { ...stack.env, FULGUR_HISTORY_DIR: folder })
    .done;
  expect(ran.code).toBe(1);
  const { applications } = await new History([folder], createStore()).list();
  expect(applications).toMatchObject([{ status: 'failed', metrics: { failedAttempts: 4 } }]);
});
