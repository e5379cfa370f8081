import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { sparkEnvironment, sparkJavaOptions } from '../../scripts/spark.js';
import { type Comparison, noSamples } from './compare.ts';
import { type EngineName, localEnv, root } from './engines.ts';
import { type Command, secondsSince } from './host-process.ts';

const program = (file: string) => join(root, 'bench', 'tiny', file);
/** The sum of 1..1000 by last digit. */
const expected = '50500 49600 49700 49800 49900 50000 50100 50200 50300 50400';
/** The JVM starts fastest with its quick compiler and simplest collector, and Spark without Kryo. */
const quickStart = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

const commands: Partial<Record<EngineName, () => Command>> = {
  fulgur: () => ({ argv: [process.execPath, program('tiny.js')], env: localEnv }),
  spark: () => ({
    argv: ['java', ...sparkJavaOptions([program('Tiny.java')]), ...quickStart, '-Xms512m', 'Tiny'],
    env: sparkEnvironment().env,
  }),
  pyspark() {
    const { python, env } = sparkEnvironment();
    return { argv: [python, program('tiny.py')], env: { ...env, JAVA_TOOL_OPTIONS: quickStart.join(' ') } };
  },
};

/** Times a two-stage job from the start of its process to the end. The first round only warms the disk cache. */
export function compareTiny(engines: EngineName[], runs: number): Comparison {
  const comparison: Comparison = { name: 'tiny', inputMb: 0, samples: {}, failures: [] };
  const standing = new Map(engines.flatMap((name) => (commands[name] ? [[name, commands[name]()]] : [])));
  for (let round = 0; round <= runs; round++) {
    for (const [name, { argv, env }] of standing) {
      const start = performance.now();
      const { status, stdout, stderr } = spawnSync(argv[0], argv.slice(1), { env, encoding: 'utf8' });
      const seconds = secondsSince(start);
      if (status !== 0 || stdout.trim() !== expected) {
        comparison.failures.push(`${name}: It ended with ${status}, and printed: ${stdout}\n${stderr}`);
        standing.delete(name);
        delete comparison.samples[name];
      } else if (round > 0) {
        (comparison.samples[name] ??= noSamples()).wholeSeconds.push(seconds);
      }
    }
  }
  return comparison;
}
