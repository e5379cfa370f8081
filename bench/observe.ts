// What progress bars, advice, the budget and the event log cost a job on threads.
//   npm run bench:observe -- [--pairs 9] [--scale 1]
import { fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Context } from '../driver/index.ts';

const { values } = parseArgs({
  options: { pairs: { type: 'string', default: '9' }, scale: { type: 'string', default: '1' } },
});
const [pairs, scale] = [Number(values.pairs), Number(values.scale)];
if (!(pairs >= 1 && scale > 0)) throw new Error('--pairs and --scale must be positive numbers.');

function sumByKey(sc: Context, records: number, maps: number): Promise<number> {
  return sc
    .range(0, Math.ceil(records * scale), 1, maps)
    .map((n) => [`key-${n % 1000}`, n])
    .reduceByKey((a, b) => a + b, 8)
    .count();
}

/** The listeners' work grows with the number of tasks, so the same job is cut coarsely and finely. */
const JOBS: Record<string, (sc: Context) => Promise<unknown>> = {
  'shuffle, 40 tasks': (sc) => sumByKey(sc, 6e7, 32),
  'shuffle, 1,008 tasks': (sc) => sumByKey(sc, 6e7, 1000),
  'shuffle, 10,008 tasks': (sc) => sumByKey(sc, 6e7, 10_000),
  '10,000 empty tasks': (sc) => sc.range(0, 10_000, 1, 10_000).count(),
};

/** From making the Context to the end of `stop()`, which writes the last of the log. */
async function time(job: (sc: Context) => Promise<unknown>, on: boolean): Promise<number> {
  const historyDir = mkdtempSync(join(tmpdir(), 'fulgur-bench-'));
  const start = performance.now();
  const observed = on ? { progress: true, historyDir, maxCostUsd: 1e6 } : { progress: false };
  const sc = new Context({ master: 'local[2]', ...observed });
  await job(sc);
  await sc.stop();
  const ms = performance.now() - start;
  rmSync(historyDir, { recursive: true });
  return ms;
}

/** The share of the run's time that the driver spent in or below the listeners, by sampling. */
async function listenersShare(job: (sc: Context) => Promise<unknown>): Promise<number> {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: 500 });
  await session.post('Profiler.start');
  await time(job, true);
  const {
    nodes,
    samples = [],
    timeDeltas = [],
    startTime,
    endTime,
  } = (await session.post('Profiler.stop')).profile;
  session.disconnect();

  const counted = new Set<number>();
  for (const { id, callFrame, children = [] } of nodes) {
    if (!counted.has(id) && !callFrame.url.includes('/driver/observe/')) continue;
    for (const node of [id, ...children]) counted.add(node);
  }
  const micros = samples.reduce((sum, id, index) => sum + (counted.has(id) ? timeDeltas[index] : 0), 0);
  return micros / (endTime - startTime);
}

const median = (numbers: number[]) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const percent = (share: number) => `${(100 * share).toFixed(1)}%`;

async function measure(): Promise<void> {
  console.log(
    '| Job | Off | On | On against off: median (range) | In the listeners |\n|---|---|---|---|---|',
  );
  for (const [name, job] of Object.entries(JOBS)) {
    await time(job, true);
    const off: number[] = [];
    const on: number[] = [];
    for (let pair = 0; pair < pairs; pair++) {
      for (const observed of pair % 2 ? [true, false] : [false, true]) {
        (observed ? on : off).push(await time(job, observed));
      }
    }
    const extra = on.map((ms, pair) => ms / off[pair] - 1);
    const range = `${percent(Math.min(...extra))} to ${percent(Math.max(...extra))}`;
    const cells = [
      name,
      ...[off, on].map((times) => `${Math.round(median(times))} ms`),
      `${percent(median(extra))} (${range})`,
      percent(await listenersShare(job)),
    ];
    console.log(`| ${cells.join(' | ')} |`);
  }
}

if (process.send) {
  // The bars are drawn in full, as on a terminal, into a pipe.
  Object.assign(process.stderr, { isTTY: true, columns: 120, rows: 40 });
  await measure();
} else {
  const env = { ...process.env, TERM: 'xterm', FULGUR_HISTORY_DIR: undefined };
  const child = fork(fileURLToPath(import.meta.url), process.argv.slice(2), {
    env,
    stdio: [0, 1, 'pipe', 'ipc'],
  });
  let tail = '';
  child.stderr!.on('data', (chunk) => (tail = `${tail}${chunk}`.slice(-4000)));
  child.on('close', (code) => {
    if (code !== 0) console.error(tail);
    process.exitCode = code ?? 1;
  });
}
