// `npm run bench:spill`: memory and time when one task's data is ten times its memory budget.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Command } from 'commander';
import { compiled, localEnv, root } from './harness/engines.ts';
import { positiveWhole } from './harness/flags.ts';
import { median, table } from './harness/report.ts';
import type { SpillFigures, SpillJob } from './hosts/spill.ts';

const { memory, runs, manyKeys } = new Command('npm run bench:spill --')
  .option('--memory <megabytes>', 'the task memory', positiveWhole, 128)
  .option('--runs <count>', 'processes for each figure', positiveWhole, 3)
  .option('--no-many-keys', 'leaves out the task with more than 2^24 keys')
  .parse()
  .opts<{ memory: number; runs: number; manyKeys: boolean }>();

const host = compiled(join(root, 'bench', 'hosts', 'spill.ts'));

function measure(job: SpillJob, records: number, taskMemoryMb: number): SpillFigures {
  const args = [host, job, `${records}`, `${taskMemoryMb}`];
  const printed = execFileSync(process.execPath, args, {
    env: localEnv,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return JSON.parse(printed.toString()) as SpillFigures;
}

/** Records of 100 bytes that add up to the budget, in whole groups of ten. */
const records = Math.round((memory * 2 ** 20) / 1000) * 10;
const judged = (ratio: number, most: number) => `${ratio.toFixed(2)} ${ratio <= most ? 'met' : 'missed'}`;

const rows = (['sortByKey', 'groupByKey', 'join'] as const).map((job) => {
  const rounds = Array.from({ length: runs }, () =>
    [1, 10].map((times) => measure(job, records * times, memory)),
  );
  const [small, large] = [0, 1].map((size) => median(rounds.map((round) => round[size].seconds)));
  const peakMb = Math.max(...rounds.flat().map((each) => each.aboveIdleMb));
  const times = [small.toFixed(2), large.toFixed(2), judged(large / small, 13)];
  return [job, ...times, peakMb.toFixed(0), judged(peakMb / memory, 2), rounds[0][1].spilledMb.toFixed(0)];
});

console.log(
  `One worker with ${memory} MiB of task memory. Median times and the highest peak of ${runs} runs.\n`,
);
const header = [
  'job',
  '1x, s',
  '10x, s',
  'ratio (13)',
  'peak above idle, MiB',
  'of budget (2)',
  'spilled MiB',
];
console.log(`${table(header, rows)}\n`);

// Within the budget the keys spill; with 8 GiB one table holds them all.
for (const taskMemoryMb of manyKeys ? [memory, 8192] : []) {
  const keys = 2 ** 24 + 2 ** 20;
  const { seconds, aboveIdleMb, spilledMb } = measure('reduceByKey', keys, taskMemoryMb);
  console.log(
    `reduceByKey on ${keys} keys in one task of ${taskMemoryMb} MiB: ${seconds.toFixed(1)} s, ` +
      `${aboveIdleMb.toFixed(0)} MiB above idle, ${spilledMb.toFixed(0)} MiB spilled.`,
  );
}
