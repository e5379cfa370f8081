// S3 and Lambda on loopback, without Docker.
import { fork } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from 'minio';
import { installServers, ROOT } from './install.ts';
import { OFFLINE_ENVIRONMENT, readService, type FunctionDefinition } from './service.ts';

export const BUCKET = 'fulgur-local';

/** Each invocation is a thread on this machine, where Lambda's 200 would be too many. */
const CONCURRENCY = Math.min(Math.max(availableParallelism(), 4), 16);

export interface Server {
  endpoint: string;
  stop: () => Promise<void>;
}

export interface Stack {
  /** What a driver needs in order to use the stack. */
  env: Record<string, string>;
  stop: () => Promise<void>;
}

export interface LambdaSettings {
  /** Added to every function's environment. */
  environment?: Record<string, string>;
  /** Changes to serverless.yml's functions, by key. */
  functions?: Record<string, Partial<FunctionDefinition>>;
}

export async function startStack(): Promise<Stack> {
  const s3 = await startS3();
  const lambda = await startLambda(s3.endpoint).catch(async (error: unknown) => {
    await s3.stop();
    throw error;
  });
  return {
    env: {
      FULGUR_MASTER: 'lambda',
      FULGUR_STORAGE: `s3://${BUCKET}/scratch`,
      FULGUR_BUCKET: BUCKET,
      FULGUR_FUNCTION: lambda.functionName,
      FULGUR_CONCURRENCY: String(CONCURRENCY),
      ...OFFLINE_ENVIRONMENT,
      AWS_ENDPOINT_URL_S3: s3.endpoint,
      AWS_ENDPOINT_URL_LAMBDA: lambda.endpoint,
    },
    stop: async () => void (await Promise.all([lambda.stop(), s3.stop()])),
  };
}

export function minioClient(endpoint: string): Client {
  const { hostname, port } = new URL(endpoint);
  return new Client({
    endPoint: hostname,
    port: Number(port),
    useSSL: false,
    region: OFFLINE_ENVIRONMENT.AWS_REGION,
    accessKey: OFFLINE_ENVIRONMENT.AWS_ACCESS_KEY_ID,
    secretKey: OFFLINE_ENVIRONMENT.AWS_SECRET_ACCESS_KEY,
  });
}

export async function startS3(): Promise<Server> {
  const server = await startServer(await installServers(), 's3-server.js', () => ({}));
  await minioClient(server.endpoint).makeBucket(BUCKET);
  return server;
}

/** The functions get a copy of their bundles and an environment of their own, as they would on Lambda. */
export async function startLambda(
  s3Endpoint: string,
  settings: LambdaSettings = {},
): Promise<Server & { functionName: string }> {
  const node = await installServers();
  const service = await readService(node);
  for (const [key, changes] of Object.entries(settings.functions ?? {})) {
    service.functions[key] = { ...service.functions[key], ...changes };
  }
  const server = await startServer(node, 'lambda-server.js', (folder) => {
    cpSync(join(ROOT, 'dist', 'lambda'), join(folder, 'dist', 'lambda'), { recursive: true });
    mkdirSync(join(folder, 'tmp'));
    const environment = {
      ...OFFLINE_ENVIRONMENT,
      AWS_ENDPOINT_URL_S3: s3Endpoint,
      FULGUR_BUCKET: BUCKET,
      FULGUR_CONCURRENCY: String(CONCURRENCY),
      PATH: process.env.PATH,
      TMPDIR: join(folder, 'tmp'),
      ...settings.environment,
    };
    return { service, environment };
  });
  return { ...server, functionName: service.functions.task.name };
}

/** Runs a script of this folder in a temporary one, which `prepare` fills. See serve.js for its side. */
async function startServer(
  node: string,
  script: string,
  prepare: (folder: string) => object,
): Promise<Server> {
  const folder = mkdtempSync(join(tmpdir(), 'fulgur-stack-'));
  const settings = prepare(folder);
  const child = fork(join(ROOT, 'localstack', script), {
    execPath: node,
    execArgv: [],
    cwd: folder,
    env: {},
    // Out of reach of Ctrl-C, after which a driver still needs the servers to clean up.
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  let said = '';
  child.stderr!.on('data', (chunk: Buffer) => (said = (said + chunk.toString()).slice(-4000)));
  const ended = new Promise<void>((resolve) => child.once('exit', resolve).once('error', () => resolve()));
  const stop = async () => {
    child.kill('SIGKILL');
    await ended;
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };

  child.send(settings);
  const endpoint = await Promise.race([
    new Promise<string>((resolve) => child.once('message', resolve)),
    ended,
  ]);
  if (endpoint) return { endpoint, stop };
  await stop();
  throw new Error(`localstack/${script} did not start.\n${said}`);
}
