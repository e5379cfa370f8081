// `npm run bench`: Fulgur beside its peers. The method is in README.md.
import { writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { resolve } from 'node:path';
import { Command, Option } from 'commander';
import { sparkVersion } from '../scripts/spark.js';
import { compare, type Comparison } from './harness/compare.ts';
import {
  createEngines,
  type Engine,
  type EngineName,
  engineNames,
  lithopsVersion,
} from './harness/engines.ts';
import { listOf, positive, positiveWhole } from './harness/flags.ts';
import { describe, table, withMedians } from './harness/report.ts';
import { judgeTargets, type Results } from './harness/targets.ts';
import { compareTiny } from './harness/tiny.ts';
import { accessLog } from './workloads/access-log/workload.ts';
import { emptyTasks } from './workloads/empty-tasks/workload.ts';
import { join } from './workloads/join/workload.ts';
import { kMeans } from './workloads/k-means/workload.ts';
import { pageRank } from './workloads/page-rank/workload.ts';
import { teraSort } from './workloads/tera-sort/workload.ts';
import { topThree } from './workloads/top-three/workload.ts';
import { wordCount } from './workloads/word-count/workload.ts';

const workloads = [wordCount, accessLog, teraSort, join, topThree, pageRank, kMeans];
const names = [...workloads.map(({ name }) => name), 'tiny', 'empty-tasks'];
/** The local S3 server keeps every object in memory, and shares the cores. */
const lambdaScale = 0.5;

const choice = (flag: string, all: readonly string[]) =>
  new Option(`${flag} <names>`, `some of ${all.join(', ')}`).argParser(listOf(all)).default(all, 'all');

const { only, peers, scale, runs, json, profile } = new Command('npm run bench --')
  .addOption(choice('--only', names))
  .addOption(choice('--peers', engineNames))
  .option('--scale <factor>', 'multiplies the size of the input', positive, 1)
  .option('--runs <count>', 'timed runs of Fulgur and Spark; the slower engines get fewer', positiveWhole, 3)
  .option('--json <file>', 'writes the results there, as they come')
  .option('--profile <folder>', "writes CPU profiles of Fulgur's driver and threads there")
  .parse()
  .opts<{
    only: string[];
    peers: EngineName[];
    scale: number;
    runs: number;
    json?: string;
    profile?: string;
  }>();

/** npm runs scripts in the project's folder, wherever the user is. */
const userPath = (path: string) => resolve(process.env.INIT_CWD ?? '.', path);
const engines = createEngines(profile ? ['--cpu-prof', `--cpu-prof-dir=${userPath(profile)}`] : []);
const withEngines = (chosen: EngineName[]) =>
  chosen.map((name): [EngineName, Engine] => [name, engines[name]]);
const among = (...wanted: EngineName[]) => withEngines(wanted.filter((name) => peers.includes(name)));

const machine = `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
const versions = `Node ${process.versions.node}, Spark ${sparkVersion}, Lithops ${lithopsVersion}`;
const results: Results = { workloads: [], onLambda: [], others: [] };

function save(): void {
  if (!json) return;
  const sections = (['workloads', 'onLambda', 'others'] as const).map(
    (section) => [section, results[section].map(withMedians)] as const,
  );
  const report = {
    machine,
    versions,
    scale,
    ...Object.fromEntries(sections),
    targets: judgeTargets(results),
  };
  writeFileSync(userPath(json), `${JSON.stringify(report, null, 2)}\n`);
}

function record(section: keyof Results, comparison: Comparison): void {
  if (comparison.failures.length > 0) process.exitCode = 1;
  else if (Object.keys(comparison.samples).length === 0) return;
  results[section].push(comparison);
  console.log(`${describe(comparison)}\n`);
  save();
}

save();
console.log(`${machine}; ${versions}. Each cell is: median (least-most, n=runs).`);
console.log('PySpark and Lithops warm up on 2% of the input, and get a fifth of the runs.\n');

const chosen = workloads.filter(({ name }) => only.includes(name));
const local = among('fulgur', 'spark', 'loop', 'one-thread', 'spark-1g', 'pyspark', 'lithops');
for (const workload of local.length > 0 ? chosen : []) {
  record('workloads', await compare(workload, local, { scale, runs }));
}
if (only.includes('tiny')) record('others', compareTiny(peers, runs));
if (only.includes('empty-tasks')) {
  record('others', await compare(emptyTasks, among('fulgur', 'spark', 'lithops'), { scale, runs }));
}
for (const workload of peers.includes('lambda') ? chosen : []) {
  const size = { scale: scale * lambdaScale, runs };
  const comparison = await compare(workload, withEngines(['one-thread', 'lambda']), size);
  record('onLambda', { ...comparison, name: `${workload.name} on Lambda` });
}

const targets = judgeTargets(results).map((each) => [each.measure, each.target, each.verdict, each.measured]);
console.log(`## Targets${scale === 1 ? '' : ` (they are set for scale 1, and this is ${scale})`}\n`);
console.log(table(['measure', 'target', 'verdict', 'measured'], targets));
console.log(process.exitCode ? '\nSome runs FAILED: see above.' : '\nEvery answer agreed.');
