import { stripVTControlCharacters } from 'node:util';
import { expect, it } from 'vitest';
import { drawJob } from '../../../driver/observe/bars.ts';
import { applyEvent, type JobState } from '../../../driver/observe/job-state.ts';
import { formatBytes, formatDuration, formatUsd } from '../../../driver/observe/units.ts';
import { stageOf, taskMetrics } from './scripted-events.ts';

/** A job whose stage `current` is a quarter done after ten seconds. */
function jobAt(current: number, stageCount: number) {
  const jobs = new Map<number, JobState>();
  const stages = Array.from({ length: stageCount }, (_, id) => stageOf(id, 1000));
  const at = { time: 1000, jobId: 0 };
  applyEvent(jobs, { type: 'jobStart', ...at, action: 'saveAsParquetFile', site: '/a/clicks.ts:9', stages });
  applyEvent(jobs, { type: 'stageStart', ...at, stage: stages[current], tasks: 1000 });
  for (let partition = 0; partition < 252; partition++) {
    const id = { stageId: current, partition, attempt: 0, backup: false };
    const status = partition < 250 ? 'accepted' : 'failed';
    const metrics = taskMetrics({ inputBytes: 2 ** 20 });
    applyEvent(jobs, { type: 'attemptEnd', ...at, ...id, status, elapsedMs: 1, metrics });
  }
  return jobs.get(0)!;
}

it('shows tasks, time left, throughput, retries and cost', () => {
  expect(drawJob(jobAt(0, 2), '$0.12 so far', 11_000, { columns: 90, rows: 9, color: false })).toEqual([
    ' Job 0: saveAsParquetFile at clicks.ts:9  10.0 s  $0.12 so far',
    ' 0 map clicks.ts:7 █████░░░░░░░░░░░░░░░░░   250/1,000  30 s left  25.0 MiB/s    2 retries',
    ' 1 map clicks.ts:7 ░░░░░░░░░░░░░░░░░░░░░░     0/1,000',
  ]);
});

it('fits every width from 30 columns, and any number of stages', () => {
  const job = jobAt(30, 50);
  for (let columns = 30; columns < 200; columns++) {
    const lines = drawJob(job, '$0.12 so far', 11_000, { columns, rows: 6, color: true });
    const plain = lines.map((line) => stripVTControlCharacters(line));
    expect(plain.filter(({ length }) => length >= columns)).toEqual([]);
    expect(plain).toHaveLength(6);
    expect(plain[2]).toMatch(/^ 30 .*█.* 250\/1,000/);
    expect(plain[5]).toBe(' and 46 other stages');
  }
});

it('rounds figures into the next unit', () => {
  expect([0, 999, 1000, 1023 * 1024, 5 * 2 ** 30].map(formatBytes).join()).toBe(
    '0 B,999 B,0.98 KiB,1.00 MiB,5.0 GiB',
  );
  expect([0.25, 999.7, 59_990, 3_599_900].map(formatDuration).join()).toBe(
    '0.3 ms,1.0 s,1 min 0 s,1 h 0 min',
  );
  expect([0, 0.0000004, 0.0412, 1234.5].map(formatUsd).join()).toBe('$0,$0.00000040,$0.041,$1234.50');
});
