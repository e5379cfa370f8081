// The functions of serverless.yml, as the Serverless CLI resolves them.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { MODULES, ROOT } from './install.ts';

export interface FunctionDefinition {
  name: string;
  handler: string;
  memorySize?: number;
  /** In seconds. */
  timeout?: number;
  environment?: Record<string, unknown>;
}

export interface Service {
  service: string;
  provider: { runtime: string; region: string; memorySize?: number; timeout?: number };
  functions: Record<string, FunctionDefinition>;
}

/** Keeps every client, and the CLI, away from real AWS. */
export const OFFLINE_ENVIRONMENT = {
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_REGION: 'us-east-1',
  AWS_EC2_METADATA_DISABLED: 'true',
  // Services other than S3 and Lambda get a closed port.
  AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
};

const STAGE = 'dev';

export async function readService(node: string): Promise<Service> {
  const { service, provider, functions } = JSON.parse(await printConfig(node)) as Service;
  const { runtime, memorySize, timeout } = provider;
  const local = Object.entries(functions).map(([key, definition]): [string, FunctionDefinition] => [
    key,
    {
      name: definition.name ?? `${service}-${STAGE}-${key}`,
      handler: definition.handler,
      memorySize: definition.memorySize,
      timeout: definition.timeout,
      // References to CloudFormation resources mean nothing here.
      environment: Object.fromEntries(
        Object.entries(definition.environment ?? {}).filter(([, value]) => typeof value !== 'object'),
      ),
    },
  ]);
  return {
    service,
    provider: { runtime, memorySize, timeout, region: OFFLINE_ENVIRONMENT.AWS_REGION },
    functions: Object.fromEntries(local),
  };
}

/** The CLI takes seconds to start, so its answer is kept until serverless.yml changes. */
async function printConfig(node: string): Promise<string> {
  const hash = createHash('sha256')
    .update(readFileSync(join(ROOT, 'serverless.yml')))
    .digest('hex');
  const kept = join(ROOT, '.cache', `service-${hash.slice(0, 16)}.json`);
  if (existsSync(kept)) return readFileSync(kept, 'utf8');

  const cli = join(MODULES, 'serverless', 'bin', 'serverless.js');
  const { stdout } = await promisify(execFile)(node, [cli, 'print', '--format', 'json', '--stage', STAGE], {
    cwd: ROOT,
    env: { ...OFFLINE_ENVIRONMENT, SLS_TELEMETRY_DISABLED: '1', SLS_NOTIFICATIONS_MODE: 'off' },
  }).catch((error: Error & { stdout?: string }) => {
    throw new Error(`Cannot read serverless.yml. ${error.message}${error.stdout ?? ''}`);
  });
  mkdirSync(join(ROOT, '.cache'), { recursive: true });
  writeFileSync(`${kept}.${process.pid}`, stdout);
  renameSync(`${kept}.${process.pid}`, kept);
  return stdout;
}
