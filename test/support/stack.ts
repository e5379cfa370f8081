// Real S3 and Lambda servers for tests. Each function that gives a stack also points this process's AWS
// variables at it. The functions run dist/, so build first.
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Client } from 'minio';
import { afterAll, beforeAll, beforeEach, describe, vi } from 'vitest';
import { splitS3 } from '../../core/store/location.ts';
import type { LambdaSettings } from '../../localstack/servers.ts';
import { LambdaProxy } from './lambda-proxy.ts';
import { S3Proxy } from './s3-proxy.ts';

export interface TestStack {
  /** For a child process: `{ ...process.env, ...stack.env }` runs it on Lambda. */
  env: Record<string, string>;
  bucket: string;
  /** Talks to S3 directly, past any proxy. It cannot upload more than 11 MiB. */
  minio: Client;
  /** A new `s3://` folder. */
  folder: () => string;
  /** Context options for Lambda, with a new scratch folder. */
  options: () => { master: 'lambda'; storage: string; functionName: string; concurrency: number };
  /** The keys below an `s3://` folder, relative to it and sorted. */
  keys: (folder: string) => Promise<string[]>;
}

export interface ProxiedStack extends TestStack {
  /** Sees the function's requests as well as the driver's. */
  s3: S3Proxy;
  lambda: LambdaProxy;
  stop: () => Promise<void>;
}

const servers = () => import('../../localstack/servers.ts');

/** The stack that the whole run shares. */
export const localStack = async (): Promise<TestStack> => enter(await sharedEnv());

/** The shared S3 and a Lambda server of the caller's own, with cold workers, each behind a proxy. */
export async function proxiedStack(settings?: LambdaSettings): Promise<ProxiedStack> {
  const shared = await sharedEnv();
  const s3 = await new S3Proxy(shared.AWS_ENDPOINT_URL_S3).start();
  const server = await (await servers()).startLambda(s3.endpoint, settings);
  const lambda = await new LambdaProxy(server.endpoint).start();
  const env = { ...shared, AWS_ENDPOINT_URL_S3: s3.endpoint, AWS_ENDPOINT_URL_LAMBDA: lambda.endpoint };
  const stop = async () => void (await Promise.all([lambda.stop(), server.stop(), s3.stop()]));
  return { ...(await enter(env, shared.AWS_ENDPOINT_URL_S3)), s3, lambda, stop };
}

/** A `proxiedStack` for the enclosing suite, filled in before its tests and cleared before each. */
export function useProxiedStack(settings?: LambdaSettings): ProxiedStack {
  const stack = {} as ProxiedStack;
  beforeAll(async () => {
    Object.assign(stack, await proxiedStack(settings));
    return stack.stop;
  });
  beforeEach(() => {
    stack.s3.clear();
    stack.lambda.clear();
    stubAws(stack.env);
  });
  return stack;
}

export interface TestExecutor {
  kind: 'threads' | 'lambda';
  /** Context options. Call it in a test or hook. */
  options: () => { master: string; storage?: string; functionName?: string; concurrency?: number };
  /** A new folder that tasks can write to: a path on threads, `s3://` on Lambda. */
  folder: () => string;
}

/** Declares a suite twice: on threads with a directory, and on Lambda with S3. */
export function describeExecutors(name: string, suite: (executor: TestExecutor) => void): void {
  describe(`${name} on threads`, () => {
    let root: string;
    beforeAll(() => void (root = mkdtempSync(join(tmpdir(), 'fulgur-test-'))));
    afterAll(() => rmSync(root, { recursive: true, force: true }));
    suite({
      kind: 'threads',
      options: () => ({ master: 'local[2]' }),
      folder: () => join(root, randomUUID()),
    });
  });
  describe(`${name} on Lambda`, () => {
    let stack: TestStack;
    beforeAll(async () => void (stack = await localStack()));
    suite({ kind: 'lambda', options: () => stack.options(), folder: () => stack.folder() });
  });
}

async function sharedEnv(): Promise<Record<string, string>> {
  const response = await fetch(process.env.TEST_STACK_URL!);
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Record<string, string>;
}

function stubAws(env: Record<string, string>): void {
  for (const [name, value] of Object.entries(env)) if (name.startsWith('AWS_')) vi.stubEnv(name, value);
}

async function enter(env: Record<string, string>, directS3 = env.AWS_ENDPOINT_URL_S3): Promise<TestStack> {
  stubAws(env);
  const { BUCKET, minioClient } = await servers();
  const minio = minioClient(directS3);
  const folder = () => `s3://${BUCKET}/test-${randomUUID()}`;
  return {
    env: { ...env, FULGUR_STORAGE: folder() },
    bucket: BUCKET,
    minio,
    folder,
    options: () => ({
      master: 'lambda',
      storage: folder(),
      functionName: env.FULGUR_FUNCTION,
      concurrency: 4,
    }),
    async keys(location) {
      const { bucket, key } = splitS3(location);
      const prefix = key.replace(/([^/])$/, '$1/');
      const names: string[] = [];
      for await (const { name } of minio.listObjectsV2(bucket, prefix, true))
        names.push(name.slice(prefix.length));
      return names.sort();
    },
  };
}
