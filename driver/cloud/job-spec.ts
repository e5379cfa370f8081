import { ConfigError } from '../../core/errors.ts';
import { wholeNumber, matching, type Rule } from '../../core/rule.ts';
import { checkRule } from './settings.ts';

/** What the cloud driver is to run. */
export interface JobSpec {
  name: string;
  /** A package in the bucket, by its hash; or one deployed with the driver, by the path in serverless.yml. */
  source: { hash: string } | { file: string };
  args: string[];
  env: Record<string, string>;
  /** How often the run may move to a new invocation. */
  maxHops: number;
}

/** What a schedule sends. People write it in serverless.yml, so it is flat and most of it is optional. */
export interface ScheduledEvent {
  version: 1;
  name: string;
  hash?: string;
  file?: string;
  include?: string[];
  args?: string[];
  env?: Record<string, string>;
  maxHops?: number;
  scheduledTime: string;
}

export type DriverEvent =
  | ScheduledEvent
  /** Starts or continues a run that already has a record. */
  | { version: 1; resume: string }
  /** Runs the job with this hash at once, with no record, for `doctor`. */
  | { version: 1; check: string };

/** EventBridge Scheduler replaces this with the time of the slot. */
export const SCHEDULED_TIME = '<aws.scheduler.scheduled-time>';
export const DEFAULT_MAX_HOPS = 24;

export const NAME_RULE = matching(/^[A-Za-z\d][\w.-]{0,63}$/, 'up to 64 letters, digits, ".", "_" and "-"');
export const RUN_ID_RULE = matching(
  /^[A-Za-z\d][\w.-]{0,99}$/,
  'up to 100 letters, digits, ".", "_" and "-"',
);
/** 500 hops of 15 minutes end before the lifecycle rule expires the run's scratch. */
export const HOPS_RULE = wholeNumber(0, 500);

const strings: Rule = {
  expected: 'a list of strings',
  accepts: (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
};

const EVENT_RULES: Record<keyof ScheduledEvent, Rule> = {
  version: { expected: '1', accepts: (value) => value === 1 },
  name: NAME_RULE,
  hash: matching(/^[\da-f]{64}$/, 'a SHA-256 hash'),
  file: matching(/./, 'the path of a job file'),
  include: strings,
  args: strings,
  env: {
    expected: 'a map of strings',
    accepts: (value) => value?.constructor === Object && strings.accepts(Object.values(value)),
  },
  maxHops: HOPS_RULE,
  scheduledTime: {
    expected: SCHEDULED_TIME,
    accepts: (value) => value === SCHEDULED_TIME || (typeof value === 'string' && !isNaN(Date.parse(value))),
  },
};

export function specOf(event: ScheduledEvent): JobSpec {
  for (const key of new Set(['version', 'name', 'scheduledTime', ...Object.keys(event)])) {
    if (!Object.hasOwn(EVENT_RULES, key)) {
      throw new ConfigError(
        `A schedule's input has no "${key}". It takes ${Object.keys(EVENT_RULES).join(', ')}.`,
      );
    }
    const field = key as keyof ScheduledEvent;
    checkRule(`"${key}" in a schedule's input`, event[field], EVENT_RULES[field]);
  }
  const { name, hash, file, args = [], env = {}, maxHops = DEFAULT_MAX_HOPS } = event;
  if (!hash && !file) throw new ConfigError(`The input of the schedule "${name}" needs a "file".`);
  return { name, source: hash ? { hash } : { file: file! }, args, env: checkJobEnv(env), maxHops };
}

const RESERVED =
  /^(AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|PROFILE)|FULGUR_(RUN_ID|SCHEDULED_TIME))$/;

export function checkJobEnv(env: Record<string, string>): Record<string, string> {
  const reserved = Object.keys(env).find((name) => RESERVED.test(name));
  if (reserved) {
    throw new ConfigError(
      `${reserved} cannot be sent with a job: the cloud driver has its own role, run id and scheduled time.`,
    );
  }
  return env;
}

/** `nightly-20270131T020000Z`: one slot of one schedule is one run, however often it is delivered. */
export function runIdFor(name: string, time: Date): string {
  return `${name}-${time.toISOString().replace(/[-:]|\.\d+/g, '')}`;
}
