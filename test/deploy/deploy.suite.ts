// One deployment's life, in order, from a project that installed the packed library.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Lambda } from '@aws-sdk/client-lambda';
import { S3 } from '@aws-sdk/client-s3';
import { Scheduler } from '@aws-sdk/client-scheduler';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { Project, ROOT } from '../support/command.ts';
import { type Emulator, emulatorTools, startEmulator } from './emulator.ts';
import { actionsOf, allows, statementsOf } from './iam.ts';
import { JOBS } from './jobs.ts';
import { installPacked } from './packed.ts';

vi.setConfig({ testTimeout: 300_000, hookTimeout: 600_000 });

const region = 'eu-west-1';
const COUNTS = '[["sea",2],["sells",1],["she",1],["shells",1],["shore",1]]';

const project = new Project(JOBS);
let emulator: Emulator;
let s3: S3;
let lambda: Lambda;
let bucket: string;
let template;
let everything;

const keys = async (Bucket: string, Prefix = '') =>
  ((await s3.listObjectsV2({ Bucket, Prefix })).Contents ?? []).map(({ Key }) => Key!);
const marksIn = (file: string) => readFileSync(file, 'utf8').trim().split('\n').map(Number);
const invokeDriver = async (event: object) => {
  const reply = await lambda.invoke({ FunctionName: 'fulgur-dev-driver', Payload: JSON.stringify(event) });
  return { failed: reply.FunctionError !== undefined, ...JSON.parse(reply.Payload!.transformToString()) };
};
const inputOf = async (Name: string) => {
  const { Target } = await new Scheduler({ ...emulator.client, region }).getSchedule({
    Name,
    GroupName: 'fulgur-dev',
  });
  return Target!.Input!;
};
/** Fills in the time as EventBridge Scheduler does, which the emulator does not. */
const delivery = (input: string, time: string) =>
  JSON.parse(input.replace('<aws.scheduler.scheduled-time>', time));

beforeAll(async () => {
  [emulator] = await Promise.all([startEmulator(), installPacked(project, 'picomatch@4')]);
  project.env = emulator.env;
  s3 = new S3({ ...emulator.client, region, forcePathStyle: true });
  lambda = new Lambda({ ...emulator.client, region });
  for (const Bucket of ['my-logs', 'my-reports', 'not-granted']) await s3.createBucket({ Bucket });
  for (const Bucket of ['my-logs', 'not-granted']) {
    await s3.putObject({ Bucket, Key: 'day/a.txt', Body: 'She sells sea shells\nby the sea shore\n' });
  }
});
afterAll(() => emulator?.stop());

describe('deploy', () => {
  test('until then, a job and doctor both say what to do', async () => {
    const job = await project.fulgur(['run', 'count.ts', 'x', '--master', 'lambda', '--region', region]);
    expect(job.stderr).toMatch(/not deployed as stage "dev" in eu-west-1. Run `npx fulgur deploy`/);
    const doctor = await project.fulgur(['doctor', '--region', region]);
    expect(doctor).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/failed +deployment .*fulgur deploy/),
    });
  });

  test('installs the Serverless CLI, creates the stack and saves the settings', async () => {
    const flags = [
      '--region',
      region,
      '--read-bucket',
      'my-logs',
      '--write-bucket',
      'my-reports/daily',
      '--json',
    ];
    const deployed = await project.fulgur(['deploy', ...flags], {
      FULGUR_CACHE_DIR: join(project.folder, 'cache'),
    });
    expect(deployed).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('Installing the Serverless CLI'),
    });
    bucket = JSON.parse(deployed.stdout).bucket;
    expect(JSON.parse(readFileSync(join(project.folder, 'fulgur.config.json'), 'utf8')).stages).toEqual({
      dev: { region, readBuckets: ['my-logs'], writeBuckets: ['my-reports/daily'] },
    });
  });

  test('cfn-lint passes on the template, which fits a new account', async () => {
    await project.ok('deploy', '--package', 'review', '--alarm-email', 'oncall@example.com');
    const file = 'review/cloudformation-template-update-stack.json';
    expect(await project.must(join(emulatorTools(), 'cfn-lint'), ['--regions', region, '-t', file])).toBe('');
    template = JSON.parse(readFileSync(join(project.folder, file), 'utf8'));
    for (const name of ['Task', 'Driver']) {
      const { Properties } = template.Resources[`${name}LambdaFunction`];
      expect(Properties.MemorySize).toBeLessThanOrEqual(3008);
      expect(Properties).not.toHaveProperty('ReservedConcurrentExecutions');
      expect(template.Resources[`${name}LogGroup`].Properties.RetentionInDays).toBe(14);
    }
  });

  test('the bucket is private, encrypted and TLS-only, and expires only scratch', async () => {
    const { PublicAccessBlockConfiguration } = await s3.getPublicAccessBlock({ Bucket: bucket });
    expect(Object.values(PublicAccessBlockConfiguration!)).toEqual([true, true, true, true]);
    expect(JSON.stringify(await s3.getBucketEncryption({ Bucket: bucket }))).toContain('AES256');
    const expiring = template.Resources.Bucket.Properties.LifecycleConfiguration.Rules.filter(
      (rule) => rule.ExpirationInDays,
    );
    expect(expiring.map(({ Prefix }) => Prefix)).toEqual(['scratch/']);
    expect(JSON.parse((await s3.getBucketPolicy({ Bucket: bucket })).Policy!).Statement).toMatchObject([
      {
        Effect: 'Deny',
        Principal: '*',
        Action: 's3:*',
        Resource: [`arn:aws:s3:::${bucket}`, `arn:aws:s3:::${bucket}/*`],
        Condition: { Bool: { 'aws:SecureTransport': 'false' } },
      },
    ]);
  });

  test('doctor passes, and warns of the low concurrency', async () => {
    const findings = await project.json('doctor');
    expect(findings.filter(({ status }) => status !== 'ok')).toEqual([
      { check: 'concurrency', status: 'warning', detail: expect.stringMatching(/Only 10 .*Service Quotas/) },
    ]);
    expect(findings.find(({ check }) => check === 'task function').detail).toMatch(/Node v?24/);
  });
});

describe('jobs', () => {
  test('a Context finds the deployment with no more settings, whatever AWS_REGION says', async () => {
    const ran = await project.fulgur(['run', 'count.ts', 's3://my-logs/day', '--master', 'lambda'], {
      AWS_REGION: 'us-west-2',
    });
    expect(ran).toMatchObject({ code: 0, stdout: `${COUNTS}\n` });
    expect(await keys(bucket, 'scratch/')).toEqual([]);
  });

  test('the same file runs with its driver in Lambda, followed by status and logs', async () => {
    const runId = (
      await project.ok('submit', 'count.ts', 's3://my-logs/day', 's3://my-reports/daily/counts')
    ).trim();
    expect(await project.json('status', runId, '--wait')).toMatchObject({ state: 'succeeded', hops: 0 });
    expect(await project.ok('logs', 'count')).toContain(COUNTS);
    expect(await keys('my-reports', 'daily/counts/')).toContain('daily/counts/_SUCCESS');
    expect(await keys(bucket, 'history/')).not.toEqual([]);
  });

  test('local inputs are included, and local outputs are kept', async () => {
    project.write({ 'data/in.txt': 'so so\n' });
    const run = await project.json('submit', 'count.ts', 'data/in.txt', 'out', '--include', 'data', '--wait');
    expect(run.files).toBe(`s3://${bucket}/outputs/${run.runId}`);
    expect(await keys(bucket, 'outputs/')).toContain(`outputs/${run.runId}/out/_SUCCESS`);
  });

  test('a checkpoint written in the cloud is read by another program', async () => {
    const log = await project.ok('submit', 'everything.ts', '--wait');
    everything = JSON.parse(/^RESULT (.*)$/m.exec(log)![1]);
    expect(everything.aborted).toContain('on purpose');
    expect(everything.checkpoint).toContain(`s3://${bucket}/checkpoints/`);
    expect(await project.ok('run', 'restore.ts', everything.checkpoint)).toBe('[[0,2],[1,2]]\n');
  });

  test('a failed run is recorded, and fails its invocation, which the alarm watches', async () => {
    await project.ok('schedule', 'broken.ts', '--cron', '0 0 1 1 *');
    const reply = await invokeDriver(delivery(await inputOf('broken'), '2027-01-01T00:00:00Z'));
    expect(reply).toMatchObject({ failed: true, errorMessage: expect.stringContaining('no such customer') });
    const status = await project.fulgur(['status', 'broken']);
    expect(status).toMatchObject({ code: 1, stdout: expect.stringMatching(/failed[^]*no such customer/) });
    expect(template.Resources.RunFailedAlarm.Properties).toMatchObject({
      MetricName: 'Errors',
      Dimensions: [{ Name: 'FunctionName', Value: { Ref: 'DriverLambdaFunction' } }],
      AlarmActions: [{ Ref: 'AlarmTopic' }],
    });
  });
});

describe('schedules', () => {
  test('one fires', async () => {
    await project.ok('schedule', 'count.ts', 's3://my-logs/day', '--name', 'often', '--cron', '* * * * *');
    await vi.waitFor(() => project.ok('status', 'often'), { timeout: 200_000, interval: 5000 });
    await project.ok('schedule', 'remove', 'often');
    await project.ok('status', 'often', '--wait');
    expect(await project.ok('logs', 'often')).toContain(COUNTS);
  });

  test('a slot that is delivered three times runs once, and the job has its time', async () => {
    const marks = join(project.folder, 'once.txt');
    await project.ok('schedule', 'slow.ts', marks, '2', '--cron', '0 2 1 1 *', '--timezone', 'Europe/Paris');
    const event = delivery(await inputOf('slow'), '2027-01-01T01:00:00Z');
    const replies = [
      ...(await Promise.all([invokeDriver(event), invokeDriver(event)])),
      await invokeDriver(event),
    ];
    expect(replies.map(({ outcome }) => outcome).sort()).toEqual(['passed-over', 'passed-over', 'succeeded']);
    expect(marksIn(marks).sort()).toEqual([0, 1]);
    expect(await project.ok('logs', 'slow-20270101T010000Z')).toContain(
      'total 1 for 2027-01-01T01:00:00.000Z',
    );
  });

  test('they are listed, replaced and removed', async () => {
    expect(await project.json('schedule', 'slow.ts', '--cron', '0 3 * 1 1-2')).toMatchObject({
      replaced: true,
    });
    expect(await project.json('schedule', 'list')).toMatchObject([
      { name: 'broken' },
      { name: 'nightly-example', enabled: false, declared: true },
      { name: 'slow', expression: 'cron(0 3 ? 1 MON,TUE *)', timezone: 'UTC' },
    ]);
    await project.ok('schedule', 'remove', 'slow');
    for (const name of ['slow', 'nightly-example']) {
      expect(await project.fulgur(['schedule', 'remove', name])).toMatchObject({ code: 2 });
    }
  });

  test("serverless.yml's example runs once it is enabled", async () => {
    project.write({
      'own.yml': readFileSync(join(ROOT, 'serverless.yml'), 'utf8').replace(
        'enabled: false',
        'enabled: true',
      ),
      'examples/nightly.ts': readFileSync(join(ROOT, 'examples/nightly.ts')),
    });
    await project.ok('deploy', '--serverless-file', 'own.yml');
    const reply = await invokeDriver(delivery(await inputOf('nightly-example'), '2027-01-31T01:00:00Z'));
    expect(reply).toMatchObject({ outcome: 'succeeded' });
    expect(await project.ok('logs', reply.runId)).toContain(
      '2027-01-30: 84672 requests succeeded, 1728 failed',
    );
  });
});

describe('hand-overs', () => {
  test('a job that outlasts the function finishes, and repeats no finished task', async () => {
    await project.ok('deploy', '--driver-timeout', '20');
    const marks = join(project.folder, 'long.txt');
    const run = await project.json('submit', 'slow.ts', marks, '16', '--concurrency', '1', '--wait');
    expect(run.hops).toBeGreaterThanOrEqual(2);
    expect(await project.ok('logs', run.runId)).toContain('total 120 ');
    expect(new Set(marksIn(marks)).size).toBe(16);
    // Only a task that is under way at a hand-over may run again.
    expect(marksIn(marks).length).toBeLessThanOrEqual(16 + run.hops);
  });

  test('at the limit of hops the run fails, and can be resumed', async () => {
    const marks = join(project.folder, 'limit.txt');
    const job = ['submit', 'slow.ts', marks, '8', '--concurrency', '1', '--run-id', 'limited', '--wait'];
    const stopped = await project.fulgur([...job, '--max-hops', '0']);
    expect(stopped).toMatchObject({ code: 1, stdout: expect.stringContaining('--run-id limited') });
    expect(await project.json('clean', '--dry-run')).toContainEqual(
      expect.objectContaining({ state: 'resumable' }),
    );
    expect(await project.ok(...job)).toContain('total 28 ');
    expect(marksIn(marks).filter((task) => task === 0)).toHaveLength(1);
  });

  test('a run under way holds off remove, until it is cancelled', async () => {
    const runId = (
      await project.ok('submit', 'slow.ts', join(project.folder, 'endless.txt'), '200', '--concurrency', '1')
    ).trim();
    expect(await project.fulgur(['status', runId])).toMatchObject({ code: 3 });
    expect(await project.fulgur(['remove'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(runId),
    });
    await vi.waitFor(async () => expect(await project.ok('logs', runId)).toContain('Starting'), 60_000);
    await project.ok('cancel', runId);
    await vi.waitFor(
      async () => expect(await project.ok('logs', runId)).toMatch(/Stopped|handing over/),
      60_000,
    );
    expect(await project.fulgur(['status', runId])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('cancelled'),
    });
  });
});

describe('roles', () => {
  const place = () => ({ region, account: '000000000000', bucket });
  const S3_ACTIONS = [
    's3:AbortMultipartUpload',
    's3:DeleteObject',
    's3:GetObject',
    's3:ListBucket',
    's3:PutObject',
  ];

  test.each([
    ['TaskRole', 'taskKey', ['s3:GetObject', 's3:PutObject']],
    ['DriverRole', 'driverKey', ['lambda:InvokeFunction', ...S3_ACTIONS]],
  ])('%s allows every request that was made with it', (role, key, expected) => {
    const requests = emulator.requests.filter(({ accessKey }) => accessKey === everything[key]);
    const actions = requests.flatMap((request) => actionsOf(request, place()));
    const statements = statementsOf(template, role, place());
    expect(actions.filter(([action, resource]) => !allows(statements, action, resource))).toEqual([]);
    expect(requests.filter(({ status }) => status === 403)).toEqual([]);
    const kinds = [...new Set(actions.map(([action]) => action))].sort();
    expect(kinds).toEqual(expect.arrayContaining(expected));
    console.log(`${role}: ${requests.length} requests, as ${kinds.join(', ')}`);
  });

  test('no other identity made a request', () => {
    const identities = new Set(emulator.requests.map(({ accessKey }) => accessKey));
    expect(identities).toEqual(new Set(['test', everything.taskKey, everything.driverKey]));
  });

  test('no role has a wildcard action, a resource of *, or a managed policy', () => {
    const roles = Object.keys(template.Resources).filter(
      (name) => template.Resources[name].Type === 'AWS::IAM::Role',
    );
    expect(roles.sort()).toEqual(['DriverRole', 'SchedulerRole', 'TaskRole']);
    for (const role of roles) {
      expect(template.Resources[role].Properties).not.toHaveProperty('ManagedPolicyArns');
      for (const { Action, Resource } of statementsOf(template, role, place())) {
        for (const action of Action) expect(action).toMatch(/^\w+:\w+$/);
        for (const resource of Resource) expect(resource).toMatch(/^arn:aws:[^*]+[^*:/]([:/]\*)?$/);
      }
    }
  });

  test('what was not granted is refused', async () => {
    const task = statementsOf(template, 'TaskRole', place());
    for (const path of ['my-logs/a', 'my-reports/monthly/a', `${bucket}/_fulgur/runs/a.json`]) {
      expect(allows(task, 's3:PutObject', `arn:aws:s3:::${path}`)).toBe(false);
    }
    const ran = await project.fulgur(['run', 'count.ts', 's3://not-granted/day', '--master', 'lambda']);
    expect(ran).toMatchObject({ code: 1, stderr: expect.stringMatching(/not-granted[^]*fulgur deploy/) });
  });
});

describe('remove', () => {
  test('takes the stack and keeps checkpoints and outputs', async () => {
    const users = (await keys(bucket)).filter((key) => /^(checkpoints|large|outputs)\//.test(key));
    expect(await project.json('remove')).toMatchObject({ bucket, kept: users.length });
    expect(await keys(bucket)).toEqual(users);
    expect((await lambda.listFunctions()).Functions).toEqual([]);
    expect((await new Scheduler({ ...emulator.client, region }).listSchedules({})).Schedules).toEqual([]);
    expect(await project.ok('run', 'restore.ts', everything.checkpoint)).toBe('[[0,2],[1,2]]\n');
  });

  test('deletes them only when asked, and never those of a data bucket', async () => {
    const second = await project.json(
      'deploy',
      '--stage',
      'test',
      '--region',
      region,
      '--write-bucket',
      'my-reports',
    );
    await s3.putObject({ Bucket: second.bucket, Key: 'out/part-00000', Body: 'a' });
    expect(await project.json('remove', '--stage', 'test', '--delete-data')).toMatchObject({ kept: 0 });
    const names = (await s3.listBuckets()).Buckets!.map(({ Name }) => Name);
    expect(names.sort()).toEqual([bucket, 'my-logs', 'my-reports', 'not-granted']);
    expect(await keys('my-reports')).toContain('daily/counts/_SUCCESS');
  });
});
