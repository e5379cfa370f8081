// Real Spark, from the pyspark package: the oracle of the suites and the peer of the benchmark.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheDir, pythonWith } from './python.js';

export const sparkVersion = '4.1.2';

const settings = {
  'spark.ui.enabled': 'false',
  'spark.ui.showConsoleProgress': 'false',
  'spark.driver.host': '127.0.0.1',
  'spark.driver.bindAddress': '127.0.0.1',
};

/** What spark-submit opens to Spark, which reaches into the JDK. */
const opened = [
  ...['lang', 'lang.invoke', 'lang.reflect', 'io', 'net', 'nio'].map((name) => `java.${name}`),
  ...['util', 'util.concurrent', 'util.concurrent.atomic'].map((name) => `java.${name}`),
  ...['jdk.internal.ref', 'sun.nio.ch', 'sun.nio.cs', 'sun.security.action', 'sun.util.calendar'],
];

function requireJava() {
  const { stdout } = spawnSync('javac', ['-version'], { encoding: 'utf8' });
  if (!(Number(/javac (\d+)/.exec(stdout ?? '')?.[1]) >= 17)) {
    throw new Error('Spark needs a JDK, 17 or later (on Debian: apt-get install default-jdk-headless).');
  }
}

export function sparkEnvironment() {
  requireJava();
  const bin = pythonWith('spark', [`pyspark==${sparkVersion}`]);
  const lib = join(bin, '..', 'lib');
  const home = join(lib, readdirSync(lib)[0], 'site-packages', 'pyspark');
  const python = join(bin, 'python');
  const conf = Object.entries(settings).map(([name, value]) => `--conf ${name}=${value}`);
  const env = {
    ...process.env,
    SPARK_HOME: home,
    SPARK_CONF_DIR: fileURLToPath(new URL('spark-conf', import.meta.url)),
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: 'localhost',
    PYSPARK_PYTHON: python,
    PYSPARK_DRIVER_PYTHON: python,
    PYSPARK_SUBMIT_ARGS: `${conf.join(' ')} pyspark-shell`,
    PYTHONDONTWRITEBYTECODE: '1',
  };
  return { python, jars: join(home, 'jars', '*'), env };
}

/** Compiles into a folder named after the sources, so that nothing is compiled twice or left stale. */
function compile(sources, jars) {
  const hash = createHash('sha256').update(sparkVersion);
  for (const source of sources) hash.update(readFileSync(source));
  const classes = join(cacheDir, 'java', hash.digest('hex').slice(0, 16));
  if (existsSync(classes)) return classes;

  mkdirSync(join(cacheDir, 'java'), { recursive: true });
  const draft = mkdtempSync(`${classes}-`);
  try {
    execFileSync('javac', ['-proc:none', '-encoding', 'UTF-8', '-cp', jars, '-d', draft, ...sources], {
      stdio: ['ignore', 2, 2],
    });
    if (!existsSync(classes)) renameSync(draft, classes);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return classes;
}

export function sparkJavaOptions(sources) {
  const { jars, env } = sparkEnvironment();
  return [
    ...['-cp', [compile(sources, jars), env.SPARK_CONF_DIR, jars].join(delimiter)],
    '-Dfile.encoding=UTF-8',
    ...opened.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
    ...Object.entries(settings).map(([name, value]) => `-D${name}=${value}`),
  ];
}
