import { availableParallelism } from 'node:os';
import { basename, extname } from 'node:path';
import { ConfigError, messageOf } from '../core/errors.ts';
import { matching, type Rule, wholeNumber } from '../core/rule.ts';
import { show } from '../core/show.ts';
import { isS3, toLocation } from '../core/store/location.ts';
import type { Location } from '../core/store/store.ts';
import type { Prices } from './observe/prices.ts';

export interface ContextOptions {
  /** `local`, `local[N]`, `local[*]` (the default) or `lambda`. Also `FULGUR_MASTER`. */
  master?: string;
  /** Scratch: a directory, or `s3://bucket/prefix`. Also `FULGUR_STORAGE`. */
  storage?: string;
  /** The task function; by default the deployed one. Also `FULGUR_FUNCTION`. */
  functionName?: string;
  /** The most invocations at once; 200 by default. Also `FULGUR_CONCURRENCY`. */
  concurrency?: number;
  /** Partitions when none are given: by default the number of threads, or 16 on Lambda. */
  defaultParallelism?: number;
  /** How often a task is tried before its job fails; 4 by default. */
  maxAttempts?: number;
  /** A task spills to disk beyond this; by default 40% of the worker's memory. */
  taskMemoryMb?: number;
  /** The most memory that an action's result may take on the driver; 1024 by default. */
  maxResultMb?: number;
  /** Race a backup attempt against stragglers. On by default for Lambda, and never used for `foreach`. */
  speculation?: boolean;
  /** Makes the run resumable: the same program with the same id repeats no finished task. Also `FULGUR_RUN_ID`. */
  runId?: string;
  /** Stop once the estimated cost passes this. */
  maxCostUsd?: number;
  /** Replaces the prices behind cost estimates. */
  prices?: Partial<Prices>;
  /** A label for the history. Also `FULGUR_APP_NAME`. */
  appName?: string;
  /** Environment variables for tasks: names with their values, or names to copy from this process. */
  env?: Record<string, string> | readonly string[];
  /** Show progress, a summary and advice on stderr. */
  progress?: boolean;
  /** Where the event log goes: a directory, or `s3://bucket/prefix`. Also `FULGUR_HISTORY_DIR`. */
  historyDir?: string;
}

/** Options after checks and defaults. */
export interface Settings extends Omit<ContextOptions, 'env'> {
  master: string;
  remote: boolean;
  /** Threads, or invocations at once. */
  slots: number;
  /** Spark lets an explicit `defaultParallelism` override the partition count of a shuffle's input. */
  parallelism: number;
  maxAttempts: number;
  maxResultMb: number;
  speculation: boolean;
  appName: string;
  env: Record<string, string>;
  storage?: Location;
  historyDir?: Location;
}

const TEXT = matching(/./, 'a string that is not empty');
const COUNT = wholeNumber(1);
const AMOUNT: Rule = {
  expected: 'a number above 0',
  accepts: (value) => typeof value === 'number' && value > 0,
};
const FLAG: Rule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

const RULES: Record<keyof ContextOptions, Rule> = {
  master: matching(/^(lambda|local(\[(\*|[1-9]\d{0,2})\])?)$/, "'local', 'local[N]', 'local[*]' or 'lambda'"),
  storage: TEXT,
  functionName: TEXT,
  concurrency: COUNT,
  defaultParallelism: COUNT,
  maxAttempts: COUNT,
  taskMemoryMb: AMOUNT,
  maxResultMb: AMOUNT,
  speculation: FLAG,
  runId: matching(/^[\w.:-]{1,128}$/, 'up to 128 letters, digits and any of _ . : -'),
  maxCostUsd: AMOUNT,
  prices: { expected: 'an object', accepts: isObject },
  appName: TEXT,
  env: {
    expected: 'an object of strings, or an array of names',
    accepts: (value) => isObject(value) && Object.values(value).every((item) => typeof item === 'string'),
  },
  progress: FLAG,
  historyDir: TEXT,
};

const VARIABLES: Partial<Record<keyof ContextOptions, string>> = {
  master: 'FULGUR_MASTER',
  storage: 'FULGUR_STORAGE',
  functionName: 'FULGUR_FUNCTION',
  concurrency: 'FULGUR_CONCURRENCY',
  runId: 'FULGUR_RUN_ID',
  appName: 'FULGUR_APP_NAME',
  historyDir: 'FULGUR_HISTORY_DIR',
};

export function readSettings(given: ContextOptions): Settings {
  const options = checkedOptions(given);
  const master = options.master ?? 'local[*]';
  const remote = master === 'lambda';
  const slots = remote ? (options.concurrency ?? 200) : threadsOf(master);
  const storage = locationOf('storage', options.storage);
  if (remote && storage && !isS3(storage)) {
    throw new ConfigError(
      `Lambda cannot reach the directory ${storage}. Set the option storage (FULGUR_STORAGE) to ` +
        "s3://bucket/prefix, or leave it out to use the deployment's bucket.",
    );
  }
  const script = process.argv[1] ?? 'fulgur';
  return {
    ...options,
    master,
    remote,
    slots,
    storage,
    parallelism: options.defaultParallelism ?? (remote ? 16 : slots),
    maxAttempts: options.maxAttempts ?? 4,
    maxResultMb: options.maxResultMb ?? 1024,
    speculation: options.speculation ?? remote,
    appName: options.appName ?? basename(script, extname(script)),
    env: taskVariables(options.env ?? {}),
    historyDir: locationOf('historyDir', options.historyDir),
  };
}

function checkedOptions(given: ContextOptions): ContextOptions {
  if (!isObject(given)) {
    throw new ConfigError(
      `A Context takes an object of options, such as { master: 'local[4]' }, not ${show(given)}.`,
    );
  }
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(RULES, name));
  if (unknown !== undefined) {
    throw new ConfigError(
      `A Context has no option "${unknown}". Its options are ${Object.keys(RULES).join(', ')}.`,
    );
  }
  const options: Record<string, unknown> = {};
  for (const name of Object.keys(RULES) as (keyof ContextOptions)[]) {
    const variable = given[name] === undefined ? VARIABLES[name] : undefined;
    const text = variable && process.env[variable];
    const value = text ? (RULES[name] === COUNT && /^\d+$/.test(text) ? Number(text) : text) : given[name];
    const rule = RULES[name];
    if (value !== undefined && !rule.accepts(value)) {
      const source = variable ? `${variable} (the option ${name})` : `The option ${name}`;
      throw new ConfigError(`${source} must be ${rule.expected}, not ${show(value)}.`);
    }
    options[name] = value;
  }
  return options;
}

function threadsOf(master: string): number {
  return master === 'local[*]' ? availableParallelism() : Number(/\d+/.exec(master) ?? 1);
}

function locationOf(name: string, path: string | undefined): Location | undefined {
  try {
    return path === undefined ? undefined : toLocation(path);
  } catch (cause) {
    throw new ConfigError(`The option ${name} is not a location. ${messageOf(cause)}`, { cause });
  }
}

function taskVariables(env: NonNullable<ContextOptions['env']>): Record<string, string> {
  const entries = Array.isArray(env)
    ? env.map((name: string) => [name, process.env[name]] as const)
    : Object.entries(env);
  for (const [name, value] of entries) {
    if (/^AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN)$/.test(name)) {
      throw new ConfigError(
        `The option env names ${name}, but credentials never travel. Tasks use their function's role.`,
      );
    }
    if (value === undefined)
      throw new ConfigError(`The option env names ${name}, which is not set. Set it, or take it out.`);
  }
  return Object.fromEntries(entries) as Record<string, string>;
}
