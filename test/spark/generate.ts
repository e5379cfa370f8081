import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../bench/harness/random.ts';
import { actions } from './actions.ts';
import { Fixed, type Layout, type Pipeline, type Step, type Trial } from './pipeline.ts';
import { transformations } from './transformations.ts';
import { keyTypes } from './values.ts';

const sources = [
  ...Array(8).fill('parallelize'),
  'makeRDD',
  'range',
  'range',
  'textFile',
  'textFile',
  'emptyRDD',
];
const operations = Object.keys(transformations).filter((name) => transformations[name].inputs > 0);
/** What a partitioner does to later steps is the subtlest part of the model, so many pipelines begin with one. */
const openings = ['partitionBy', 'partitionBy', 'reduceByKey', 'sortByKey'];
const mostRecords = 300;
const mostPartitions = 60;

const layoutOf = ({ spark, fixed }: Trial) => ({ ...(spark.value as Layout), fixed });

/** Grows a pipeline step by step on Spark, whose results show which steps may come next. */
export async function generatePipeline(seed: number, oracle, folder: string): Promise<Pipeline> {
  const random = new Random(seed);
  const keyType = random.pick(keyTypes);
  const trials: Trial[] = [];

  const stepOf = (name: string, inputs: number[]): Step => ({
    name,
    inputs,
    keyType,
    n: random.below(25) === 0 ? 25 : 1 + random.below(6),
    flag: random.below(2) === 0,
    by: random.pick(['default', 'default', 'default', 'count', 'hash', 'custom'] as const),
    numbers: Array.from({ length: random.below(25) }, () => random.below(100)),
    path: join(folder, `${seed}-${trials.length}.txt`),
  });

  async function append(name: string, inputs: number[]): Promise<void> {
    const { needs = Fixed.records, fixes = (before) => before, ...rules } = transformations[name];
    const step = stepOf(name, inputs);
    const layouts = inputs.map((index) => layoutOf(trials[index]));
    const before = Math.min(Fixed.order, ...layouts.map(({ fixed }) => fixed));
    if (before < needs || rules.allows?.(step, layouts) === false) return;
    if (name === 'textFile') writeFileSync(step.path, step.numbers.join(step.flag ? '\r\n' : '\n'));
    const spark = await oracle.run(step, trials.length);
    const earlier = trials.map((trial) => trial.step);
    trials.push({ step, spark, fixed: spark.error ? before : fixes(before, step, spark.value, earlier) });
  }

  async function start(): Promise<number> {
    await append(random.pick(sources), []);
    if (random.below(3) === 0) await append(random.pick(openings), [trials.length - 1]);
    return trials.length - 1;
  }

  let last = await start();
  for (let left = 2 + random.below(4); left > 0; left--) {
    const name = random.pick(operations);
    const inputs = [last];
    while (inputs.length < transformations[name].inputs) {
      inputs.push(random.below(2) === 0 ? random.below(trials.length) : await start());
    }
    const index = trials.length;
    await append(name, random.below(3) === 0 ? inputs.reverse() : inputs);
    if (trials.length === index) continue;
    if (trials[index].spark.error) break;
    last = index;
    const { partitions } = layoutOf(trials[last]);
    if (partitions.flat().length > mostRecords || partitions.length > mostPartitions) break;
  }

  const { fixed } = trials[last];
  const possible = Object.keys(actions).filter((name) => (actions[name].needs ?? Fixed.records) <= fixed);
  const ends: Trial[] = [];
  while (ends.length < 3) {
    const step = stepOf(random.pick(possible), [last]);
    ends.push({ step, fixed, spark: await oracle.run(step) });
  }
  return { transformations: trials, actions: ends };
}
