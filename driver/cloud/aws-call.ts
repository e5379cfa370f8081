import { LambdaClient } from '@aws-sdk/client-lambda';
import { type ClientConfig, quietly, setupProblem } from '../../core/aws/client.ts';
import {
  CREDENTIALS_REMEDY,
  describeFailure,
  rejectsCredentials,
  type RequestFailure,
  statusOf,
} from '../../core/aws/request-failure.ts';
import { ConfigError } from '../../core/errors.ts';

const PATIENCE_MS = 8000;

type Send<Client, T> = (client: Client, options: { abortSignal: AbortSignal }) => Promise<T>;

/** Makes one control request, within a time limit. `doing` follows "Cannot" in the error. */
export async function callAws<Client extends { config: ClientConfig }, T>(
  client: Client,
  doing: string,
  send: Send<Client, T>,
  patienceMs = PATIENCE_MS,
): Promise<T> {
  const abort = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  // The signal does not cover the search for credentials, so the limit is raced as well.
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new Error(`no answer in ${patienceMs / 1000} s`));
      abort.abort();
    }, patienceMs);
  });
  const call = async () => {
    const problem = await setupProblem(client.config);
    if (problem) throw new ConfigError(`Cannot ${doing}: ${problem}`);
    return send(client, { abortSignal: abort.signal });
  };
  try {
    return await Promise.race([call(), late]);
  } catch (cause) {
    if (cause instanceof ConfigError) throw cause;
    throw new ConfigError(`Cannot ${doing}: ${explain(cause as RequestFailure)}`, { cause });
  } finally {
    clearTimeout(timer);
  }
}

export function callLambda<T>(
  region: string | undefined,
  doing: string,
  send: Send<LambdaClient, T>,
  patienceMs?: number,
): Promise<T> {
  const lambda = quietly(() => new LambdaClient({ region }));
  return callAws(lambda, doing, send, patienceMs).finally(() => lambda.destroy());
}

/** For a `catch` after `callAws`: gives undefined when the thing does not exist. */
export function unlessMissing(error: unknown): undefined {
  const { cause } = error as Error;
  if (cause && statusOf(cause as RequestFailure) === 404) return undefined;
  throw error;
}

function explain(error: RequestFailure): string {
  const what = describeFailure(error);
  if (rejectsCredentials(error)) return `AWS refused the credentials (${what}). ${CREDENTIALS_REMEDY}`;
  const status = statusOf(error);
  if (status === undefined) {
    return `AWS did not answer (${what}). Check the network, the region and any AWS_ENDPOINT_URL variable.`;
  }
  return status === 403 ? `${what}. Use credentials that have this permission.` : `${what}.`;
}
