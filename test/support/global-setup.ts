// One stack serves a whole test run. It starts when a test first asks, so other tests pay nothing.
import { createServer } from 'node:http';
import type { Stack } from '../../localstack/servers.ts';
import { listen } from './proxy.ts';

export default async function setup() {
  let stack: Promise<Stack> | undefined;
  const server = createServer((_request, response) => {
    stack ??= import('../../localstack/servers.ts').then(({ startStack }) => startStack());
    stack.then(
      ({ env }) => response.end(JSON.stringify(env)),
      (error) => response.writeHead(500).end(String(error)),
    );
  });
  process.env.TEST_STACK_URL = await listen(server);

  return async () => {
    server.close().closeAllConnections();
    await (await stack?.catch(() => undefined))?.stop();
  };
}
