import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Context } from 'fulgur';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { actions } from './actions.ts';
import { expectSameAsSpark } from './compare.ts';
import { generatePipeline } from './generate.ts';
import { startOracle } from './oracle.ts';
import type { Trial } from './pipeline.ts';
import { transformations } from './transformations.ts';

/** For other pipelines: PIPELINES_SEED=2 npm run test:spark */
const offset = (Number(process.env.PIPELINES_SEED ?? 1) - 1) * 10_000;
const seeds = (first, count) => Array.from({ length: count }, (_, index) => offset + first + index);
const installing = 20 * 60_000;

/** Gives the steps that have been compared, as the tests run. */
function comparePipelines(pipelines: number[], defaultParallelism?: number): Trial[] {
  const compared: Trial[] = [];
  let folder, oracle, sc;

  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'fulgur-spark-'));
    oracle = startOracle(join(folder, 'spark'), defaultParallelism);
    sc = new Context({ master: 'local[2]', defaultParallelism, progress: false });
    sc.setCheckpointDir(join(folder, 'fulgur'));
  }, installing);

  afterAll(async () => {
    await Promise.all([oracle?.stop(), sc?.stop()]);
    rmSync(folder, { recursive: true, force: true });
  });

  it.each(pipelines)('pipeline %i gives what Spark gives', async (seed) => {
    const pipeline = await generatePipeline(seed, oracle, folder);
    compared.push(...pipeline.transformations, ...pipeline.actions);
    await expectSameAsSpark(sc, pipeline);
  });
  return compared;
}

describe('with no default parallelism set', () => {
  const compared = comparePipelines(seeds(1, 340));

  it('has compared results, not only refusals, of every operation', () => {
    const results = (name) => compared.filter(({ step, spark }) => step.name === name && !spark.error).length;
    expect(Object.keys({ ...transformations, ...actions }).filter((name) => results(name) < 2)).toEqual([]);
  });
});

describe('with a default parallelism of 3', () => {
  comparePipelines(seeds(1001, 60), 3);
});
