// Lambda's Invoke API: serverless-offline runs each function in worker threads, from the working directory.
import { once } from 'node:events';
import { createServer } from 'node:net';
import Lambda from 'serverless-offline/lambda';
import { serve } from './serve.js';

serve(async ({ service, environment }) => {
  const lambdaPort = await freePort();
  const serverless = { service, config: { servicePath: process.cwd() } };
  const lambda = new Lambda(serverless, { host: '127.0.0.1', lambdaPort, terminateIdleLambdaTime: 60 });
  const endpoint = `http://127.0.0.1:${lambdaPort}`;
  lambda.create(
    Object.entries(service.functions).map(([functionKey, definition]) => ({
      functionKey,
      functionDefinition: {
        ...definition,
        environment: { ...definition.environment, AWS_ENDPOINT_URL_LAMBDA: endpoint, ...environment },
      },
    })),
  );
  await lambda.start();
  return endpoint;
});

/** serverless-offline does not say which port it took, so it cannot be given port 0. */
async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}
