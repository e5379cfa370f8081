import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { sparkEnvironment, sparkJavaOptions } from '../../scripts/spark.js';
import type { Outcome, Step } from './pipeline.ts';

const folder = fileURLToPath(new URL('oracle', import.meta.url));

/** Jackson writes the numbers that JSON lacks as strings. */
const revive = (_, value) => (['NaN', 'Infinity', '-Infinity'].includes(value) ? Number(value) : value);

/**
 * Spark on the JVM, from the jars of pyspark. PySpark's own RDDs hash, slice and choose partitioners by
 * other rules than the JVM's, which Fulgur follows.
 */
export function startOracle(scratch: string, defaultParallelism?: number) {
  const options = [
    ...sparkJavaOptions(readdirSync(folder).map((file) => join(folder, file))),
    ...['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Dspark.shuffle.compress=false'],
    // With it, coalesce groups partitions by where their blocks lie, and at random among equals.
    '-Dspark.shuffle.reduceLocality.enabled=false',
    ...(defaultParallelism ? [`-Dspark.default.parallelism=${defaultParallelism}`] : []),
  ];
  const java = spawn('java', [...options, 'Oracle', scratch], {
    env: sparkEnvironment().env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const closed = once(java, 'close');
  const lines = createInterface(java.stdout)[Symbol.asyncIterator]();
  return {
    /** A transformation's RDD is kept under `index`, for later steps. */
    async run(step: Step, index?: number): Promise<Outcome> {
      java.stdin.write(`${JSON.stringify({ action: index === undefined, index: index ?? 0, step })}\n`);
      const { value, done } = await lines.next();
      if (done) throw new Error(`Spark ended at the step ${JSON.stringify(step)}.`);
      return JSON.parse(value, revive);
    },
    async stop() {
      java.stdin.end();
      await closed;
    },
  };
}
