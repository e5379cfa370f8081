import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ConfigError, messageOf } from '../../core/errors.ts';
import { checkSettings, checkStage, type StageSettings } from './settings.ts';

const FILE_NAME = 'fulgur.config.json';
const VERSION = 1;

export interface Config {
  /** Where the file is, or where `saveConfig` will make it. */
  path: string;
  /** The stage that is meant when none is named. */
  stage?: string;
  stages: Record<string, StageSettings>;
}

/** Reads the nearest config file at or above `folder`. */
export function loadConfig(folder = process.cwd()): Config {
  for (let at = folder; ; at = dirname(at)) {
    const path = join(at, FILE_NAME);
    if (existsSync(path)) return readConfig(path);
    if (dirname(at) === at) return { path: join(folder, FILE_NAME), stages: {} };
  }
}

export function saveConfig({ path, stage, stages }: Config): void {
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, `${JSON.stringify({ version: VERSION, stage, stages }, null, 2)}\n`);
  renameSync(draft, path);
}

function readConfig(path: string): Config {
  try {
    const file = asObject(parseJson(readFileSync(path)), 'the file');
    const { version = VERSION, stage, stages = {}, ...unknown } = file;
    if (version !== VERSION) {
      throw new Error(
        `it has version ${JSON.stringify(version)}, and this Fulgur reads ${VERSION}. Upgrade Fulgur.`,
      );
    }
    const [stray] = Object.keys(unknown);
    if (stray) {
      throw new Error(
        `"${stray}" is not known at the top. Settings go under a stage: {"stages": {"dev": {...}}}.`,
      );
    }
    const checked = Object.entries(asObject(stages, '"stages"')).map(
      ([name, settings]) => [checkStage(name), checkSettings(asObject(settings, `stage "${name}"`))] as const,
    );
    return {
      path,
      stage: stage === undefined ? undefined : checkStage(stage),
      stages: Object.fromEntries(checked),
    };
  } catch (cause) {
    throw new ConfigError(`Cannot use ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** Windows tools write a byte order mark, and PowerShell writes UTF-16. */
function parseJson(bytes: Buffer): unknown {
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  return JSON.parse(new TextDecoder(encoding).decode(bytes));
}

function asObject(value: unknown, what: string): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new Error(`${what} must hold a JSON object.`);
  }
  return value as Record<string, unknown>;
}
