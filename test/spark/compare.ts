import { HashPartitioner, RangePartitioner } from 'fulgur';
import { expect } from 'vitest';
import { actions } from './actions.ts';
import { Fixed, type Layout, type Outcome, type Pipeline, type Trial } from './pipeline.ts';
import { argumentsOf, transformations } from './transformations.ts';

const unordered = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** What must be the same of an RDD on both engines. */
function fixedPart({ partitioner, partitions }: Layout, { step, fixed }: Trial) {
  const { sortedBy } = transformations[step.name];
  const records = [unordered(partitions.flat()), partitions.map(unordered), partitions][fixed];
  const sequence = sortedBy && fixed >= Fixed.placement ? partitions.flat().map(sortedBy) : undefined;
  return { partitioner, count: partitions.length, records, sequence };
}

function kindOf(partitioner) {
  if (partitioner instanceof HashPartitioner) return 'HashPartitioner';
  if (partitioner instanceof RangePartitioner) return 'RangePartitioner';
  return partitioner ? 'DigestPartitioner' : 'none';
}

async function layoutOf(rdd): Promise<Layout> {
  const partitions = await rdd.glom().collect();
  expect(await rdd.getNumPartitions()).toBe(partitions.length);
  return { partitioner: kindOf(rdd.partitioner), partitions };
}

/** Statistics may differ in their last digits, with the order of merging. */
function roughly(value) {
  if (Array.isArray(value)) return value.map(roughly);
  const fraction = Number.isFinite(value) && !Number.isInteger(value);
  return fraction ? expect.closeTo(value, 6) : value;
}

/** Spark's outcome, or Fulgur's where docs/from-spark.md says that it differs. */
function expectedOf({ step, spark }: Trial, { partitions }: Layout): Outcome {
  if (partitions.flat().length > 0) return spark;
  if (step.name === 'reduceByKeyLocally') return { value: [] };
  if (step.name === 'stats') return { value: [0, NaN, NaN, Infinity, -Infinity] };
  return /^mean$|variance$|stdev$/i.test(step.name) ? { value: NaN } : spark;
}

/** A refusal must be one of Fulgur's own errors, which have a code: a crash does not count as one. */
async function expectRefusal(run: () => Promise<unknown>, message: string) {
  const outcome = await run().then(
    (value) => ({ value }),
    (error) => ({ code: error.code, error }),
  );
  expect(outcome, message).toHaveProperty('code', expect.any(String));
}

export async function expectSameAsSpark(sc, pipeline: Pipeline): Promise<void> {
  const trials = pipeline.transformations;
  const listing = [...trials, ...pipeline.actions]
    .map(
      ({ step: { name, inputs, n, flag, by } }, at) => `${at} = ${name}(${inputs.join()}) ${n} ${flag} ${by}`,
    )
    .join('\n');
  const about = (what) => `${what} of this pipeline, with ${trials[0].step.keyType} keys:\n${listing}\n`;

  const rdds: unknown[] = [];
  const argumentsFor = ({ step }: Trial) =>
    argumentsOf(
      sc,
      step,
      step.inputs.map((index) => rdds[index]),
    );
  const build = (trial: Trial) => transformations[trial.step.name].apply(argumentsFor(trial));
  for (const trial of trials) {
    if (!trial.spark.error) rdds.push(build(trial));
    else await expectRefusal(async () => layoutOf(build(trial)), about(trial.spark.error));
  }

  // The last RDD goes first, so that the whole pipeline runs as one job with nothing computed before.
  const layouts: Layout[] = [];
  for (let at = rdds.length - 1; at >= 0; at--) layouts[at] = await layoutOf(rdds[at]);
  for (const [at, layout] of layouts.entries()) {
    const trial = trials[at];
    expect(fixedPart(layout, trial), about(`step ${at}`)).toEqual(
      fixedPart(trial.spark.value as Layout, trial),
    );
  }

  for (const trial of pipeline.actions) {
    const { name, inputs } = trial.step;
    const { value, error } = expectedOf(trial, layouts[inputs[0]]);
    const run = async () => actions[name].run(argumentsFor(trial));
    if (error) await expectRefusal(run, about(error));
    else if (trial.fixed >= (actions[name].orderedFrom ?? 0))
      expect(await run(), about(name)).toEqual(roughly(value));
    else expect(unordered(await run()), about(name)).toEqual(unordered(value));
  }
}
