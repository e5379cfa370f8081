import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { pythonWith } from '../../scripts/python.js';
import { sparkEnvironment, sparkJavaOptions } from '../../scripts/spark.js';
import type { Command } from './host-process.ts';
import type { Workload } from './workload.ts';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const lithopsVersion = '3.8.0';

export const engineNames = [
  'fulgur',
  'spark',
  'pyspark',
  'loop',
  'lithops',
  'one-thread',
  'spark-1g',
  'lambda',
] as const;
export type EngineName = (typeof engineNames)[number];

export interface Engine {
  /** Its file in a workload's folder. A workload without that file is not run on it. */
  program(workload: Workload): string;
  command(program: string, workload: Workload): Command;
  /** Untimed jobs on the whole input. With none, one job on a sample of it takes their place. */
  warmUps: number;
  /** The share of `--runs` that it is timed for: the slow ones would take most of an hour. */
  runs(asked: number): number;
  /** Whether more processes are started, for more samples of whole-process time and memory. */
  restarts: boolean;
}

/** Gives the path of a program as plain JavaScript that imports dist/, since the JVM's is compiled too. */
export function compiled(source: string): string {
  const outfile = join(root, '.cache', source.slice(root.length).replace(/\.ts$/, '.js'));
  buildSync({
    entryPoints: [source],
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
    tsconfigRaw: {},
  });
  return outfile;
}

/** The user's own settings must not move a measurement to another executor or store. */
export const localEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith('FULGUR_')),
);

const host = (file: string) => join(root, 'bench', 'hosts', file);
const inFolder = (file: string) => (workload: Workload) =>
  join(root, 'bench', 'workloads', workload.name, file);
const className = ({ name }: Workload) =>
  name.replace(/(?:^|-)(.)/g, (_, first: string) => first.toUpperCase());

const jvmOptions = ['-XX:+UseParallelGC', '-XX:+UseTransparentHugePages'];

const sparkSettings = Object.entries({
  'spark.master': 'local[2]',
  'spark.serializer': 'org.apache.spark.serializer.KryoSerializer',
  'spark.kryo.referenceTracking': false,
  'spark.kryo.unsafe': true,
  'spark.shuffle.compress': false,
  'spark.shuffle.spill.compress': false,
  'spark.shuffle.checksum.enabled': false,
  'spark.shuffle.file.buffer': '1m',
  'spark.broadcast.compress': false,
  'spark.memory.fraction': 0.8,
  'spark.locality.wait': 0,
  'spark.python.worker.memory': '4g',
  // Cheap checksums, no second rename, and as many splits as the program asks for.
  'spark.hadoop.file.bytes-per-checksum': 2 ** 16,
  'spark.hadoop.mapreduce.fileoutputcommitter.algorithm.version': 2,
  'spark.hadoop.fs.local.block.size': 2 ** 30,
}).map(([name, value]) => `-D${name}=${value}`);

const spark = (heap: string[]): Pick<Engine, 'program' | 'command'> => ({
  program: (workload) => inFolder(`${className(workload)}.java`)(workload),
  command: (program, workload) => ({
    argv: [
      ...[
        'java',
        ...sparkJavaOptions([host('SparkHost.java'), program]),
        ...heap,
        ...jvmOptions,
        ...sparkSettings,
      ],
      ...['SparkHost', className(workload), `${workload.partitions.spark}`],
    ],
    env: sparkEnvironment().env,
  }),
});

const half = (asked: number) => Math.ceil(asked / 2);

/** `nodeOptions` go to Fulgur's processes. */
export function createEngines(nodeOptions: string[]): Record<EngineName, Engine> {
  const fulgur = (master: string, launcher: string[] = []): Pick<Engine, 'program' | 'command'> => ({
    program: inFolder('fulgur.ts'),
    command: (program, { partitions }) => ({
      argv: [
        ...[...launcher, process.execPath, ...nodeOptions],
        ...[compiled(host('fulgur.ts')), compiled(program), `${partitions.fulgur}`, master],
      ],
      env: localEnv,
    }),
  });
  return {
    fulgur: { ...fulgur('local[2]'), warmUps: 2, runs: (asked) => asked, restarts: true },
    'one-thread': { ...fulgur('local[1]'), warmUps: 2, runs: (asked) => asked, restarts: false },
    lambda: {
      ...fulgur('lambda', ['npm', '--prefix', root, 'run', '--silent', 'stack', '--']),
      warmUps: 2,
      runs: (asked) => asked,
      restarts: false,
    },
    spark: { ...spark(['-Xms4g', '-Xmx4g']), warmUps: 2, runs: (asked) => asked, restarts: true },
    // Spark's default heap, for its memory when it is not set up for speed.
    'spark-1g': { ...spark(['-Xmx1g']), warmUps: 1, runs: () => 0, restarts: false },
    pyspark: {
      program: inFolder('on_pyspark.py'),
      command(program, { partitions }) {
        const { python, env } = sparkEnvironment();
        const java = [...jvmOptions, ...sparkSettings].join(' ');
        const submit = `--master local[2] --driver-memory 4g --driver-java-options "${java}"`;
        return {
          argv: [python, host('python_host.py'), 'pyspark', program, `${partitions.pyspark}`],
          env: { ...env, PYSPARK_SUBMIT_ARGS: `${submit} ${env.PYSPARK_SUBMIT_ARGS}` },
        };
      },
      warmUps: 0,
      runs: (asked) => Math.ceil(asked / 5),
      restarts: false,
    },
    lithops: {
      program: inFolder('on_lithops.py'),
      command(program, { partitions }) {
        const bin = pythonWith('lithops', [`lithops==${lithopsVersion}`]);
        return {
          argv: [join(bin, 'python'), host('python_host.py'), 'lithops', program, `${partitions.pyspark}`],
          env: { ...process.env, PATH: `${bin}:${process.env.PATH}`, AWS_EC2_METADATA_DISABLED: 'true' },
        };
      },
      warmUps: 0,
      runs: (asked) => Math.ceil(asked / 5),
      restarts: false,
    },
    loop: {
      program: inFolder('loop.ts'),
      command: (program) => ({
        argv: [process.execPath, '--max-old-space-size=4096', compiled(host('loop.ts')), compiled(program)],
      }),
      warmUps: 1,
      runs: half,
      restarts: false,
    },
  };
}

export const canRun = (engine: Engine, workload: Workload): boolean => existsSync(engine.program(workload));
