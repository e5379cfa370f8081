import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { loadConfig, saveConfig } from '../../../driver/cloud/config.ts';
import { checkHash, decodeJob, hashOf } from '../../../driver/cloud/job-package.ts';
import { runIdFor, specOf } from '../../../driver/cloud/job-spec.ts';
import { defaultFunctionName } from '../../../driver/cloud/names.ts';
import { RunRecords } from '../../../driver/cloud/run-record.ts';
import { chooseTarget } from '../../../driver/cloud/target.ts';
import { Project, ROOT } from '../../support/command.ts';

const SAMPLES = join(ROOT, 'test/samples/cloud');
const sample = (name: string) => readFileSync(join(SAMPLES, name));

describe('the config file', () => {
  const text = sample('fulgur.config.json').toString();
  const load = (contents) => loadConfig(new Project({ 'fulgur.config.json': contents }).folder);
  afterEach(() => void (vi.restoreAllMocks(), vi.unstubAllEnvs()));

  test.each([
    ['as it is', text],
    ['with a byte order mark and CRLF', `\uFEFF${text.replaceAll('\n', '\r\n')}`],
    ['as UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ])('is read %s, and written back', (_how, contents) => {
    const config = load(contents);
    saveConfig(config);
    expect(JSON.parse(readFileSync(config.path, 'utf8'))).toEqual(JSON.parse(text));
  });

  test('is found from a folder below, and gives way to the environment and to flags', () => {
    const { folder } = new Project({ 'fulgur.config.json': text, 'jobs/a.ts': '' });
    vi.spyOn(process, 'cwd').mockReturnValue(join(folder, 'jobs'));
    expect(chooseTarget()).toMatchObject({ stage: 'dev', region: 'eu-west-1' });
    vi.stubEnv('FULGUR_STAGE', 'prod');
    expect([defaultFunctionName(), chooseTarget().region]).toEqual(['fulgur-prod-task', 'us-east-2']);
    expect(chooseTarget({ stage: 'constructor' })).toMatchObject({ region: undefined, settings: {} });
  });

  test.each([
    ['{"stage": "dev",}', /Cannot use .*fulgur.config.json: .*JSON/],
    ['[]', 'must hold a JSON object'],
    ['{"version": 2}', 'Upgrade Fulgur'],
    ['{"region": "eu-west-1"}', 'Settings go under a stage'],
    ['{"stages": {"Prod": {}}}', 'lower-case'],
    ['{"stages": {"dev": {"memory": 1}}}', /"memory" is not a setting.*memoryMb/],
    ['{"stages": {"dev": {"memoryMb": "2048"}}}', 'memoryMb must be a whole number'],
    ['{"stages": {"dev": {"readBuckets": ["*"]}}}', 'no wildcard'],
    ['{"stages": {"dev": {"readBuckets": ["logs/${env:HOME}"]}}}', 'no wildcard'],
  ])('is refused when it is %s', (contents, reason) => {
    expect(() => load(contents)).toThrow(reason);
  });
});

test('a job package of version 1 opens, and a changed or newer one does not', () => {
  const bytes = sample('job-v1.json.gz');
  expect(decodeJob(bytes)).toEqual({
    packedBy: '0.1.0+protocol.1',
    entry: 'job.mjs',
    code: { 'job.mjs': Buffer.from('console.log(42);\n') },
    data: { 'data/in.bin': Buffer.from([0, 255]) },
  });
  expect(() => checkHash(bytes.subarray(1), hashOf(bytes), 'there')).toThrow('does not match its hash');
  expect(() => decodeJob(gzipSync('{"version":2}'))).toThrow('fulgur deploy');
});

test('a run record of version 1 opens, and a newer one does not', async () => {
  expect(await new RunRecords(createStore(), SAMPLES).read('run-v1')).toMatchObject({
    state: 'failed',
    invocations: 2,
  });
  const newer = new RunRecords(createStore(), new Project({ 'a.json': '{"version":2}' }).folder);
  await expect(newer.read('a')).rejects.toThrow('Upgrade Fulgur');
});

describe("a schedule's input", () => {
  const input = JSON.parse(sample('schedule-input-v1.json').toString());

  test('of version 1 opens, and its time gives the run id', () => {
    expect(specOf(input)).toMatchObject({ source: { hash: input.hash }, args: ['eu'], maxHops: 8 });
    expect(runIdFor(input.name, new Date(input.scheduledTime))).toBe('nightly-20270131T020000Z');
  });

  test.each([
    [{ arg: [] }, 'has no "arg"'],
    [{ args: [1] }, 'a list of strings'],
    [{ name: '../other' }, '"name"'],
    [{ scheduledTime: 'tonight' }, '<aws.scheduler.scheduled-time>'],
    [{ env: { AWS_SECRET_ACCESS_KEY: 'x' } }, 'its own role'],
  ])('is refused with %j', (change, reason) => {
    expect(() => specOf({ ...input, ...change })).toThrow(reason);
  });
});
