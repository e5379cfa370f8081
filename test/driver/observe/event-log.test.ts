import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { noUsage } from '../../../core/store/store.ts';
import { History } from '../../../driver/observe/history.ts';
import { applyEvent } from '../../../driver/observe/job-state.ts';
import { suiteFolder } from '../../support/scratch.ts';
import { describeExecutors } from '../../support/stack.ts';
import { scripted, stageOf } from './scripted-events.ts';

const SAMPLE = fileURLToPath(new URL('../../samples/event-log-v1', import.meta.url));
const root = suiteFolder();
afterEach(() => void (vi.useRealTimers(), vi.restoreAllMocks()));

const typesOf = (excerpt) => excerpt.events.map(({ type }) => type);

describeExecutors('an event log', (executor) => {
  it('is followed as it grows, each event once, for one request when nothing is new', async () => {
    const historyDir = executor.folder();
    const usage = noUsage();
    const history = new History([historyDir], createStore(usage));
    const app = scripted('lambda', { historyDir, progress: false });
    app.startJob(stageOf(0, 1));
    await app.flush();
    const first = (await history.read('app-1'))!;
    expect([first.application.status, ...typesOf(first)]).toEqual([
      'running',
      'applicationStart',
      'jobStart',
      'stageStart',
    ]);

    const before = usage.gets;
    expect((await history.read('app-1', first.next))!.events).toEqual([]);
    expect(usage).toEqual({ gets: before + 1, puts: 0, deletes: 0 });

    vi.spyOn(console, 'log').mockReturnValue();
    app.emit('log', { stream: 'stdout', text: 'private', stageId: 0, partition: 0 });
    app.attempt(0);
    app.endJob('failed');
    await app.stop();
    const rest = await history.read('app-1', first.next);
    expect(typesOf(rest)).toEqual(['attemptStart', 'attemptEnd', 'jobEnd', 'applicationEnd']);
    expect((await history.list()).applications).toMatchObject([{ status: 'failed', metrics: { tasks: 1 } }]);
    expect(app.driverUsage.puts > 0).toBe(executor.kind === 'lambda');
  });
});

it('gives a long log in pages', async () => {
  const historyDir = join(root, 'long');
  const app = scripted('local', { historyDir, progress: false });
  for (let index = 0; index < 170_000; index++) app.emit('attemptStart', {} as never);
  await app.stop();
  const history = new History([historyDir], createStore());
  const first = (await history.read('app-1'))!;
  const second = (await history.read('app-1', first.next))!;
  expect(second.events.length).toBeGreaterThan(0);
  expect([first.events.length + second.events.length, second.next]).toEqual([
    170_002,
    first.application.segments,
  ]);
});

it('shows an idle driver as running, and a silent one as killed', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  const historyDir = join(root, 'idle');
  const status = async () =>
    (await new History([historyDir], createStore()).read('app-1'))?.application.status;
  const app = scripted('local', { historyDir });
  await app.flush();
  vi.setSystemTime(Date.now() + 100_000);
  expect(await status()).toBe('killed');
  await vi.advanceTimersByTimeAsync(30_000);
  await expect.poll(status).toBe('running');
  await app.stop();
});

it('warns once of a folder that cannot be written, and loses nothing if it mends', async () => {
  const warnings = vi.spyOn(console, 'error').mockReturnValue();
  const historyDir = join(root, 'blocked');
  writeFileSync(historyDir, '');
  const app = scripted('local', { historyDir });
  await app.flush();
  app.startJob(stageOf(0, 1));
  await app.flush();
  expect(warnings.mock.calls).toEqual([
    ['%s', expect.stringContaining(`Cannot write the event log to ${historyDir}`)],
  ]);
  rmSync(historyDir);
  await app.stop();
  const excerpt = await new History([historyDir], createStore()).read('app-1');
  expect(typesOf(excerpt)).toEqual(['applicationStart', 'jobStart', 'stageStart', 'applicationEnd']);
});

describe('the sample of version 1', () => {
  const SUMMARY = 'applications/sample.json';
  const SEGMENT = 'events/sample/000000.jsonl';
  function altered(file: string, change: (text: string) => string | Buffer | undefined) {
    const folder = mkdtempSync(join(root, 'sample-'));
    cpSync(SAMPLE, folder, { recursive: true });
    const contents = change(readFileSync(join(folder, file), 'utf8'));
    if (contents === undefined) rmSync(join(folder, file));
    else writeFileSync(join(folder, file), contents);
    return new History([folder], createStore());
  }

  it.each([
    ['as it is', (text) => text],
    ['with a byte order mark and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('opens %s', async (_, change) => {
    const { application, events, problems } = (await altered(SEGMENT, change).read('sample'))!;
    const jobs = new Map();
    for (const event of events) applyEvent(jobs, event);
    expect(problems).toEqual([]);
    expect(application).toMatchObject({ appName: 'word-count', status: 'succeeded', metrics: { tasks: 4 } });
    expect(jobs.get(0)).toMatchObject({
      end: { status: 'succeeded' },
      totals: { tasks: 4, failedAttempts: 1 },
    });
  });

  it.each([
    ['damaged', (text) => text.slice(0, -20)],
    ['damaged', () => ''],
    ['missing', () => undefined],
  ])('says when a segment is %s', async (fault, change) => {
    const { problems } = (await altered(SEGMENT, change).read('sample'))!;
    expect(problems).toEqual([expect.stringContaining(`000000.jsonl is ${fault}`)]);
  });

  it.each([
    [(text) => text.replace('"version": 1', '"version": 2'), 'Upgrade Fulgur'],
    [(text) => text.replace('"sample"', '"../sample"'), 'is damaged'],
    [(text) => text.slice(0, 50), 'is damaged'],
    [() => 'null', 'is damaged'],
  ])('names a summary that it cannot use (%#)', async (change, message) => {
    expect(await altered(SUMMARY, change).list()).toMatchObject({
      applications: [],
      problems: [expect.stringContaining(message)],
    });
  });
});
