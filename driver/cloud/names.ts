import { type Config, loadConfig } from './config.ts';
import { checkStage, type StageSettings } from './settings.ts';

/** Which deployment is meant. */
export interface Target {
  stage: string;
  /** Absent: that of the AWS chain. */
  region?: string;
  settings: StageSettings;
  config: Config;
}

/** Flags come first, then the environment, then the config file. A saved region beats `AWS_REGION`. */
export function chooseTarget(flags: { stage?: string; region?: string } = {}): Target {
  const config = loadConfig();
  const stage = checkStage(flags.stage ?? (process.env.FULGUR_STAGE || config.stage) ?? 'dev');
  const settings = Object.hasOwn(config.stages, stage) ? config.stages[stage] : {};
  return { stage, region: flags.region ?? (process.env.FULGUR_REGION || settings.region), settings, config };
}

/** Names the stack, and the group that holds its schedules. */
export const stackName = (stage: string): string => `fulgur-${stage}`;
export const taskFunctionName = (stage: string): string => `${stackName(stage)}-task`;
export const driverFunctionName = (stage: string): string => `${stackName(stage)}-driver`;

export const defaultFunctionName = (): string => taskFunctionName(chooseTarget().stage);
export const configuredRegion = (): string | undefined => chooseTarget().region;
