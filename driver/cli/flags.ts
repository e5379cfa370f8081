import { statSync } from 'node:fs';
import { parse } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { ConfigError } from '../../core/errors.ts';
import type { Rule } from '../../core/rule.ts';
import type { Deployment } from '../cloud/deployment.ts';
import { SETTING_RULES, STAGE_RULE } from '../cloud/settings.ts';
import { chooseTarget } from '../cloud/target.ts';

export interface TargetFlags {
  stage?: string;
  region?: string;
  json?: boolean;
}

export const text = (rule: Rule) => (value: string) => checked(value, rule);
export const number = (rule: Rule) => (value: string) =>
  checked(/^\d+$/.test(value) ? Number(value) : NaN, rule);
export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function checked<T>(value: T, rule: Rule): T {
  if (!rule.accepts(value)) throw new InvalidArgumentError(`It must be ${rule.expected}.`);
  return value;
}

/** A time with no offset is UTC, as a scheduled time is. */
export function time(value: string): Date {
  const [, date, clock = 'T00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?(Z|[+-]\d\d:\d\d)?$/.exec(value.replace(' ', 'T')) ??
    [];
  const parsed = new Date(`${date}${clock}${zone}`);
  // Date rolls 30 February over into March.
  if (!date || isNaN(parsed.getTime()) || !new Date(date).toISOString().startsWith(date)) {
    throw new InvalidArgumentError('It must be a date or time such as 2027-01-31 or 2027-01-31T02:00Z.');
  }
  return parsed;
}

export function withTarget(command: Command): Command {
  return command
    .option(
      '--stage <name>',
      'which deployment (default: FULGUR_STAGE, the config file, or dev)',
      text(STAGE_RULE),
    )
    .option(
      '--region <name>',
      "its AWS region (default: the stage's, or that of your AWS set-up)",
      text(SETTING_RULES.region),
    );
}

export const withJson = (command: Command): Command => command.option('--json', 'print the result as JSON');

/** For commands that take a job file and its arguments. */
export function withJob(command: Command): Command {
  return command
    .argument('<job>', 'a TypeScript or JavaScript file')
    .argument('[args...]', "the job's own arguments; put -- before any that begin with a dash")
    .showHelpAfterError('(Options for the job itself go after --. Add --help for usage.)');
}

export async function deploymentFor(flags: TargetFlags): Promise<Deployment> {
  const { findDeployment } = await import('../cloud/deployment.ts');
  return findDeployment(chooseTarget(flags));
}

export function checkJobFile(file: string): void {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw new ConfigError(
      `There is no file ${file} in ${process.cwd()}. Give the path of a job, such as jobs/count.ts.`,
    );
  }
}

/** The file's own name, made fit for a schedule and a run id. */
export function jobName(file: string): string {
  const name = parse(file).name.replace(/[^\w.-]+/g, '-');
  return name.replace(/^[_.-]+/, '').slice(0, 64) || 'job';
}
