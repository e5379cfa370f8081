import { ConfigError } from '../../core/errors.ts';
import { matching, type Rule, wholeNumber } from '../../core/rule.ts';

/** What may be chosen for a deployment. The defaults are in serverless.yml. */
export interface StageSettings {
  region?: string;
  architecture?: 'x86_64' | 'arm64';
  memoryMb?: number;
  diskMb?: number;
  timeoutSeconds?: number;
  driverMemoryMb?: number;
  driverTimeoutSeconds?: number;
  /** Each is `bucket` or `bucket/prefix`. */
  readBuckets?: string[];
  writeBuckets?: string[];
  alarmEmail?: string;
  logRetentionDays?: number;
  /** A copy of serverless.yml to deploy in its place, relative to the config file. */
  serverlessFile?: string;
}

const oneOf = (...choices: unknown[]): Rule => ({
  expected: `one of ${choices.join(', ')}`,
  accepts: (value) => choices.includes(value),
});

/** The names go into IAM policies, where `*`, `?` and `${` would widen the grant. */
const bucket = matching(/^(s3:\/\/)?[a-z\d][a-z\d.-]{1,61}[a-z\d](\/[^*?$,\p{Cc}]*)?$/u, '');
const buckets: Rule = {
  expected: 'a list of names such as my-data or my-data/logs, with no wildcard',
  accepts: (value) => Array.isArray(value) && value.every(bucket.accepts),
};

export const SETTING_RULES: Record<keyof StageSettings, Rule> = {
  region: matching(/^[a-z]{2,4}(-[a-z]+)+-\d+$/, 'a region such as eu-west-1'),
  architecture: oneOf('x86_64', 'arm64'),
  memoryMb: wholeNumber(256, 10_240),
  diskMb: wholeNumber(512, 10_240),
  timeoutSeconds: wholeNumber(10, 900),
  driverMemoryMb: wholeNumber(512, 10_240),
  driverTimeoutSeconds: wholeNumber(10, 900),
  readBuckets: buckets,
  writeBuckets: buckets,
  alarmEmail: matching(/^[^\s@$]+@[^\s@$]+\.[^\s@$]+$/, 'an email address'),
  logRetentionDays: oneOf(1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 3653),
  serverlessFile: matching(/\.ya?ml$/, 'the path of a .yml file'),
};

export function checkRule(name: string, value: unknown, rule: Rule): void {
  if (!rule.accepts(value)) {
    throw new ConfigError(`${name} must be ${rule.expected}, but is ${JSON.stringify(value)}.`);
  }
}

export function checkSettings(settings: Record<string, unknown>): StageSettings {
  for (const [name, value] of Object.entries(settings)) {
    if (!Object.hasOwn(SETTING_RULES, name)) {
      throw new ConfigError(
        `"${name}" is not a setting. These are: ${Object.keys(SETTING_RULES).join(', ')}.`,
      );
    }
    checkRule(name, value, SETTING_RULES[name as keyof StageSettings]);
  }
  return settings;
}

export const STAGE_RULE = matching(
  /^[a-z\d]([a-z\d-]{0,18}[a-z\d])?$/,
  'up to 20 lower-case letters, digits and inner hyphens',
);

export function checkStage(stage: unknown): string {
  checkRule('The stage', stage, STAGE_RULE);
  return stage as string;
}
