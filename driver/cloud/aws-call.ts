import { ConfigError, FulgurError, messageOf } from '../../core/errors.ts';

const PATIENCE_MS = 8000;
const REFUSED_CREDENTIALS = /^(UnrecognizedClient|InvalidSignature|ExpiredToken|InvalidClientTokenId)/;

/** Makes one control request, within a time limit. `doing` follows "Cannot" in the error. */
export async function callAws<T>(
  doing: string,
  send: (options: { abortSignal: AbortSignal }) => Promise<T>,
): Promise<T> {
  const abort = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  // The signal does not cover the search for credentials, so the limit is raced as well.
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(Object.assign(new Error(`no answer in ${PATIENCE_MS / 1000} s`), { code: 'ETIMEDOUT' }));
      abort.abort();
    }, PATIENCE_MS);
  });
  try {
    return await Promise.race([send({ abortSignal: abort.signal }), late]);
  } catch (cause) {
    throw cause instanceof FulgurError
      ? cause
      : new ConfigError(`Cannot ${doing}: ${explain(cause)}`, { cause });
  } finally {
    clearTimeout(timer);
  }
}

/** Whether a `callAws` failed with this HTTP status. */
export function failedWith(error: unknown, status: number): boolean {
  return error instanceof Error && statusOf(error.cause) === status;
}

function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

function explain(error: unknown): string {
  const { name = '', code } = error as { name?: string; code?: string };
  const message = (messageOf(error) || code || name).replace(/\s+/g, ' ').replace(/\.$/, '');
  if (message.includes('Region is missing')) {
    return 'no AWS region is set. Set AWS_REGION, or work in the folder where `fulgur deploy` wrote fulgur.config.json.';
  }
  if (name === 'CredentialsProviderError' || name === 'TokenProviderError') {
    return `there are no AWS credentials (${message}). Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.`;
  }
  if (REFUSED_CREDENTIALS.test(name)) {
    return `AWS refused the credentials (${message}). Renew them, for example with \`aws sso login\`.`;
  }
  if (statusOf(error) === 403) return `${message}. Use credentials that have this permission.`;
  if (statusOf(error) === undefined && code?.startsWith('E')) {
    return `AWS cannot be reached (${message}). Check the network, the region and any AWS_ENDPOINT_URL variable.`;
  }
  return `${message}.`;
}
