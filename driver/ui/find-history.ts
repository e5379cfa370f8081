import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ConfigError, messageOf } from '../../core/errors.ts';
import { isS3, toLocation } from '../../core/store/location.ts';
import type { Location } from '../../core/store/store.ts';
import { chooseTarget } from '../cloud/target.ts';
import { say } from '../observe/terminal.ts';

export interface HistoryFlags {
  historyDir?: string[];
  stage?: string;
  region?: string;
}

const LOCAL_HISTORY = join('.fulgur', 'history');

/** The folders that the flags name, or else those that this project's jobs write to. */
export async function findHistory(flags: HistoryFlags): Promise<Location[]> {
  const named = flags.historyDir?.map(existingFolder);
  const { FULGUR_HISTORY_DIR: fromEnv } = process.env;
  const local = named ?? [...(fromEnv ? [toLocation(fromEnv)] : []), nearestLocalHistory()];
  return [...new Set([...local, ...(await deployedHistory(flags))])];
}

function existingFolder(path: string): Location {
  const location = toLocation(path);
  if (isS3(location) || (existsSync(location) && statSync(location).isDirectory())) return location;
  throw new ConfigError(
    `--history-dir ${path} is not a folder. Give the historyDir that the jobs were run with.`,
  );
}

function nearestLocalHistory(): Location {
  for (let at = process.cwd(); ; at = dirname(at)) {
    if (existsSync(join(at, LOCAL_HISTORY))) return join(at, LOCAL_HISTORY);
    if (dirname(at) === at) return join(process.cwd(), LOCAL_HISTORY);
  }
}

/** AWS is asked only where something speaks of a deployment. Unless a flag did, local logs are shown without it. */
async function deployedHistory(flags: HistoryFlags): Promise<Location[]> {
  const asked = flags.stage !== undefined || flags.region !== undefined;
  if (flags.historyDir && !asked) return [];
  try {
    const target = chooseTarget(flags);
    const { FULGUR_STAGE, FULGUR_BUCKET } = process.env;
    if (!asked && !FULGUR_STAGE && !FULGUR_BUCKET && !Object.hasOwn(target.config.stages, target.stage))
      return [];
    const { findDeployment } = await import('../cloud/deployment.ts');
    return [(await findDeployment(target)).historyDir];
  } catch (error) {
    if (asked) throw error;
    say(`warning: The deployment's logs are left out. ${messageOf(error)}`);
    return [];
  }
}
