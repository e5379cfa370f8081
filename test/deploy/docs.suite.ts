// Runs the commands in the manual as they are written there.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Lambda } from '@aws-sdk/client-lambda';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { minioClient, startS3 } from '../../localstack/servers.ts';
import { Project, ROOT } from '../support/command.ts';
import { type Emulator, emulatorTools, startEmulator } from './emulator.ts';

vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const NIGHTLY = /\d+ requests succeeded/g;

const blocks = (page: string, language: string) =>
  [...readFileSync(join(ROOT, 'docs', page), 'utf8').matchAll(/^```(\w+)\n([^]*?)^```/gm)]
    .filter((block) => block[1] === language)
    .map((block) => block[2]);
const [job] = blocks('running-locally.md', 'ts');
const locally = (start: string) =>
  blocks('running-locally.md', 'sh').filter((block) => block.startsWith(start));

/** `npx` is narrowed to the project's own command, so that a mistake cannot fetch a package. */
const shell = (project: Project, script: string, env = {}) =>
  project.must('bash', ['-euc', `npx() { [ "$1" = fulgur ]; node "$CLI" "\${@:2}"; }\n${script}`], {
    CLI: project.cli,
    ...env,
  });

let emulator: Emulator;
beforeAll(async () => {
  emulator = await startEmulator();
  for (const bucket of ['my-logs', 'my-reports'])
    await minioClient(emulator.client.endpoint).makeBucket(bucket);
});
afterAll(() => emulator?.stop());

const newProject = () => new Project({ 'job.ts': job, 'lookup.csv': 'a,1\n' }, emulator.env).link();

test('running-locally.md: threads', async () => {
  expect(await shell(newProject(), locally('npx').join(''))).toMatch(/^332833500\n332833500\n/);
});

test('running-locally.md: the local stack', async () => {
  const printed = await shell(new Project(), `cd "$CLONE"\n${locally('npm').join('')}`, { CLONE: ROOT });
  expect(printed.match(NIGHTLY)).toHaveLength(2);
});

test("running-locally.md: Compose, with functions that take S3's endpoint from their own environment", async () => {
  const toJson = 'import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)';
  const input = readFileSync(join(ROOT, 'localstack/compose.yml'));
  const { services } = JSON.parse(
    execFileSync(join(emulatorTools(), 'python'), ['-c', toJson], { input }).toString(),
  );
  expect([...services.localstack.ports, ...services.minio.ports]).toEqual([
    '127.0.0.1:4566:4566',
    '127.0.0.1:9000:9000',
  ]);

  const s3 = await startS3();
  await minioClient(s3.endpoint).removeBucket('fulgur-local');
  // Another name for the same server, as `minio` is in a container.
  const inside = s3.endpoint.replace('127.0.0.1', 'localhost');
  const flags = services.localstack.environment.LAMBDA_DOCKER_FLAGS.replace('http://minio:9000', inside);
  const variables = Object.fromEntries([...flags.matchAll(/-e (\w+)=(\S*)/g)].map((flag) => flag.slice(1)));
  const localstack = await startEmulator({ ...variables, AUTH: 'false' });
  try {
    const files = { 'examples/nightly.ts': readFileSync(join(ROOT, 'examples/nightly.ts')) };
    const script = locally('docker')[0]
      .replace(/^docker .*/, '')
      .replace('npm run', 'npm --prefix "$CLONE" run')
      .replace('http://127.0.0.1:4566', localstack.client.endpoint)
      .replace('http://127.0.0.1:9000', s3.endpoint)
      .replaceAll('dist/cli.js', '"$CLI"');
    const env = { CLONE: ROOT, MINIO_PORT: new URL(s3.endpoint).port };
    const project = new Project(files, localstack.env).link();
    await shell(project, script.replace(/(?<= deploy\n)[^]*/, ''), env);
    // Docker's flags override a function's own variables; this emulator's do not.
    const lambda = new Lambda({ ...localstack.client, region: 'us-east-1' });
    const driver = { FunctionName: 'fulgur-local-driver' };
    const own = (await lambda.getFunctionConfiguration(driver)).Environment!.Variables;
    await lambda.updateFunctionConfiguration({
      ...driver,
      Environment: { Variables: { ...own, FULGUR_BUCKET: variables.FULGUR_BUCKET } },
    });

    const printed = await shell(project, script.replace(/^(npm .*|node .* deploy)$/gm, ''), env);
    expect(printed.match(NIGHTLY)).toHaveLength(2);
    expect(localstack.requests.filter(({ path }) => path.includes('/scratch/'))).toEqual([]);
  } finally {
    await Promise.all([localstack.stop(), s3.stop()]);
  }
});

test('deploying.md', async () => {
  const printed = await shell(newProject(), blocks('deploying.md', 'sh').join(''));
  expect(printed.match(/^332833500$/gm)).toHaveLength(2);
  expect(printed.match(/^Removed .* is deleted/gm)).toHaveLength(2);
});

test('scheduling.md', async () => {
  const project = newProject();
  const steps = blocks('scheduling.md', 'sh');
  expect((await shell(project, steps.slice(0, -1).join(''))).match(/^332833500$/gm)).toHaveLength(3);

  const declared = blocks('scheduling.md', 'yaml')[0].replace(/^(?=.)/gm, '      ');
  const copy = readFileSync(join(project.folder, 'fulgur.yml'), 'utf8');
  project.write({ 'fulgur.yml': copy.replace(/^ +- schedule:[^]*?\n\n/m, `${declared}\n`) });
  await shell(project, steps.at(-1)!);
  expect(await project.json('schedule', 'list')).toMatchObject([
    { name: 'job', timezone: 'Europe/Paris' },
    { name: 'nightly', enabled: true, declared: true },
  ]);
});

test('security.md', async () => {
  const project = newProject();
  await shell(project, blocks('security.md', 'sh').join(''));
  const template = readFileSync(
    join(project.folder, 'review/cloudformation-template-update-stack.json'),
    'utf8',
  );
  expect(template).toContain('s3:::my-logs/*');
});
