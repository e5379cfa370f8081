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
