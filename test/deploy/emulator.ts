// MiniStack, an emulator of LocalStack's API, with IAM enforced and a new account's concurrency, behind a recorder.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { vi } from 'vitest';
import { installServers } from '../../localstack/install.ts';
import { cacheDir, pythonWith } from '../../scripts/python.js';
import { listen, Proxy, type Seen } from '../support/proxy.ts';

export const emulatorTools = () => pythonWith('ministack', ['ministack==1.5.33', 'cfn-lint==1.64.0']);

export interface Recorded extends Seen {
  accessKey: string;
  service: string;
  /** Kept only where it names the objects. */
  body: string;
  status: number;
}

async function freePort() {
  const server = createServer();
  const { port } = new URL(await listen(server));
  await once(server.close(), 'close');
  return port;
}

export type Emulator = Awaited<ReturnType<typeof startEmulator>>;

/** `settings` go to the emulator, and so to its functions. */
export async function startEmulator(settings: Record<string, string> = {}) {
  const node24 = await installServers();
  const home = mkdtempSync(join(tmpdir(), 'fulgur-emulator-'));
  const port = await freePort();
  const plainEndpoint = `http://127.0.0.1:${port}`;
  const requests: Recorded[] = [];

  const recorder = await new Proxy<never>(plainEndpoint, {}).start();
  const { endpoint } = recorder;
  recorder.inject =
    () =>
    async ({ request, body, forward, reply }) => {
      const [, accessKey, service] =
        /Credential=(\w+)\/\d+\/[\w-]+\/([\w-]+)/.exec(request.headers.authorization ?? '') ?? [];
      // It stands where AWS ends TLS. A request sent straight to the emulator counts as plain HTTP.
      const answer = await forward({ headers: { ...request.headers, 'x-forwarded-proto': 'https' } });
      const names = request.query.has('delete') ? body.toString() : '';
      requests.push({ ...request, accessKey, service, body: names, status: answer.status });
      reply(answer);
    };

  const aws = {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: join(home, 'none'),
    AWS_SHARED_CREDENTIALS_FILE: join(home, 'none'),
  };
  const server = spawn(join(emulatorTools(), 'ministack'), [], {
    cwd: home,
    stdio: 'ignore',
    // Functions inherit this environment, so it holds nothing of the test's own.
    env: {
      ...aws,
      PATH: `${dirname(node24)}:/usr/bin:/bin`,
      HOME: home,
      TMPDIR: home,
      NODE_OPTIONS: '--no-experimental-require-module --no-experimental-detect-module',
      AUTH: 'true',
      LAMBDA_ACCOUNT_CONCURRENCY: '10',
      LAMBDA_EXECUTOR: 'local',
      ...settings,
      GATEWAY_PORT: port,
      // Left alone, it listens on every interface, on more ports, and removes containers from a Docker daemon.
      BIND_HOST: '127.0.0.1',
      IOT_MTLS_ENABLED: '0',
      SFTP_ENABLED: '0',
      DOCKER_HOST: `unix://${join(home, 'no-docker.sock')}`,
    },
  });
  const stop = async () => {
    const exited = once(server, 'exit');
    // Its workers end when their input does.
    server.kill('SIGKILL');
    await exited;
    await recorder.stop();
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  };
  await vi.waitFor(() => fetch(`${plainEndpoint}/_ministack/health`), { timeout: 60_000, interval: 200 });
  const client = { endpoint, credentials: { accessKeyId: 'test', secretAccessKey: 'test' } };
  /** `env` is for the command. It names no region, and keeps the Serverless CLI between runs. */
  return { env: { ...aws, FULGUR_CACHE_DIR: cacheDir }, client, requests, stop };
}
