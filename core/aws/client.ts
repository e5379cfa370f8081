// Setting up a client of any AWS service.
import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { firstLine } from './request-failure.ts';

const QUIET = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';

/** Makes a client without the SDK's notice about Node 20, which each worker thread would print again. */
export function quietly<Client>(create: () => Client): Client {
  if (QUIET in process.env) return create();
  process.env[QUIET] = 'true';
  try {
    return create();
  } finally {
    delete process.env[QUIET];
  }
}

/** Agents of our own: the SDK's allow 50 sockets, and are bypassed by some requests. */
export function socketPool(maxSockets: number): { httpAgent: HttpAgent; httpsAgent: HttpsAgent } {
  const options = {
    maxSockets,
    // Also turns on TCP keep-alive, without which a NAT gateway drops a long invocation.
    keepAlive: true,
    // Closes only idle sockets, before the server does.
    timeout: 15_000,
    // Node's 250 ms is too short for a distant region.
    autoSelectFamilyAttemptTimeout: 1500,
  };
  return { httpAgent: new HttpAgent(options), httpsAgent: new HttpsAgent(options) };
}

export interface ClientConfig {
  region: () => Promise<string>;
  credentials: () => Promise<unknown>;
  serviceConfiguredEndpoint?: () => Promise<string | undefined>;
  ignoreConfiguredEndpointUrls?: boolean;
}

/** The endpoint that the environment or a profile names in place of AWS's own. */
export async function customEndpoint(config: ClientConfig): Promise<string | undefined> {
  if (config.ignoreConfiguredEndpointUrls) return undefined;
  return (await config.serviceConfiguredEndpoint?.()) || undefined;
}

/** What keeps a client from sending any request, with the remedy. */
export async function setupProblem(config: ClientConfig): Promise<string | undefined> {
  const endpoint = await customEndpoint(config);
  if (endpoint && !(/^https?:\/\//.test(endpoint) && URL.canParse(endpoint))) {
    return `the endpoint "${endpoint}" is not a URL. Write AWS_ENDPOINT_URL and its kin as http://host:port.`;
  }
  try {
    await config.region();
  } catch (error) {
    return `no AWS region is set (${firstLine(error)}). Set AWS_REGION, or give your AWS profile a region.`;
  }
  try {
    await config.credentials();
  } catch (error) {
    return (
      `no AWS credentials were found (${firstLine(error)}). Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and ` +
      'AWS_SECRET_ACCESS_KEY, or sign in with `aws sso login`.'
    );
  }
}
