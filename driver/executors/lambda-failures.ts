// What each way in which an invocation fails means to the scheduler and to the user.
import {
  CREDENTIALS_REMEDY,
  describeFailure,
  neverConnected,
  rejectsCredentials,
  statusOf,
  type RequestFailure,
} from '../../core/aws/request-failure.ts';
import { ExecutorError } from '../../core/errors.ts';
import type { Outcome } from './executor.ts';

export type Failure = Exclude<Outcome, { kind: 'reply' }>;

interface Target {
  name: string;
  place: string;
  isCustomEndpoint: boolean;
}

/** Lambda had no room, or the function was being updated. It did not run. */
const NOT_NOW =
  /^(TooManyRequests|EC2Throttled|ENILimitReached|SubnetIPAddressLimitReached|ResourceNotReady|ResourceConflict|SnapStartNotReady)/;

/** These come with a 502, like passing faults, but last until someone mends the function. */
const MISCONFIGURED =
  /^(KMS|Invalid(ZipFile|Runtime|SubnetID|SecurityGroupID)|EC2AccessDenied|EFSMountFailure)/;

const CANNOT_LOAD = /^Runtime\.(ImportModuleError|HandlerNotFound|UserCodeSyntaxError|MalformedHandlerName)/;

const MORE_MEMORY =
  'Use more partitions, lower `taskMemoryMb` so that tasks spill sooner, or deploy the function with more memory.';

export const transportFailure = (message: string): Failure => ({
  kind: 'failed',
  fault: 'transport',
  message,
});

/** For an Invoke that gave no response, or an error status. Throws what no retry can mend. */
export function classifyInvokeError(
  error: RequestFailure & { retryAfterSeconds?: string },
  target: Target,
): Failure {
  const status = statusOf(error);
  if (NOT_NOW.test(error.name) || status === 429) {
    const seconds = Number(error.retryAfterSeconds ?? error.$response?.headers?.['retry-after']);
    return seconds > 0 ? { kind: 'throttled', retryAfterMs: seconds * 1000 } : { kind: 'throttled' };
  }
  const reason = lastingReason(error, target);
  if (reason) {
    throw new ExecutorError(`Cannot invoke the function ${target.name} ${target.place}: ${reason}`, {
      cause: error,
    });
  }
  return transportFailure(
    status !== undefined && status >= 400
      ? `Lambda failed to run the task (${describeFailure(error)}). This usually passes: try again, or raise \`maxAttempts\`.`
      : `The connection to Lambda broke before the task replied (${describeFailure(error)}). Check the network, or raise \`maxAttempts\`.`,
  );
}

function lastingReason(error: RequestFailure, target: Target): string | undefined {
  const status = statusOf(error) ?? 0;
  const detail = describeFailure(error);
  if (neverConnected(error)) {
    return target.isCustomEndpoint
      ? `nothing answers there (${detail}). Start the server, or correct AWS_ENDPOINT_URL_LAMBDA (or AWS_ENDPOINT_URL).`
      : `Lambda does not answer (${detail}). Check the network and AWS_REGION.`;
  }
  if (status === 404) {
    return (
      'it is not deployed. Run `fulgur deploy`, or name the right function and region with the ' +
      '`functionName` option (FULGUR_FUNCTION) and AWS_REGION.'
    );
  }
  if (rejectsCredentials(error) || error.name === 'CredentialsProviderError') {
    // The SDK corrects for a skewed clock once it has seen the server's.
    if (/Signature (expired|not yet current)/.test(error.message)) return undefined;
    return `the AWS credentials were not accepted (${detail}). ${CREDENTIALS_REMEDY}`;
  }
  if (status === 401 || status === 403)
    return `access is denied (${detail}). Allow lambda:InvokeFunction on it.`;
  if (status === 413) {
    return `the request is too large (${detail}). Lambda takes 6 MB; raise the limit of any proxy in between.`;
  }
  if (error.name.startsWith('RecursiveInvocation')) {
    return 'Lambda took the chain of invocations for a loop. Set `recursiveLoop: Allow` on the function.';
  }
  if (MISCONFIGURED.test(error.name))
    return `Lambda cannot start it (${detail}). Mend that, then run \`fulgur deploy\`.`;
  if (status >= 300 && status < 500 && status !== 408) {
    return `the request was refused (${detail}). Check the function's name, and that the endpoint is Lambda's.`;
  }
}

/** For a 200 with `FunctionError`: the runtime, not the handler, is speaking. Throws what no retry can mend. */
export function classifyFunctionError(payload: unknown, target: Target): Failure {
  const { errorType = '', errorMessage = '' } = (payload ?? {}) as {
    errorType?: string;
    errorMessage?: string;
  };
  const said =
    String(errorMessage)
      .replace(/^.*RequestId: \S+ Error: /, '')
      .split('\n')[0] || errorType;
  const failed = (fault: 'timeout' | 'memory' | 'crash', message: string): Failure => ({
    kind: 'failed',
    fault,
    message,
  });

  if (CANNOT_LOAD.test(errorType) || errorType === 'Function.ResponseSizeTooLarge') {
    throw new ExecutorError(
      `The function ${target.name} ${target.place} does not work as Fulgur's task function (${errorType}: ${said}). ` +
        'Run `fulgur deploy` again.',
    );
  }
  if (/Timed?out/i.test(errorType) || /Task timed out|Lambda timeout/.test(said)) {
    const limit = /after ([\d.]+) seconds/.exec(said)?.[1];
    return failed(
      'timeout',
      `The task ran past the function's time limit${limit ? ` of ${Math.round(Number(limit))} s` : ''}. ` +
        'Use more partitions so that each task does less, or deploy the function with a longer timeout (at most 900 s).',
    );
  }
  if (
    errorType === 'Runtime.OutOfMemory' ||
    /signal: (killed|aborted)|SIGABRT|exit status 13[47]|out of memory/i.test(said)
  ) {
    return failed(
      'memory',
      `The task was killed, most likely for running out of memory (${said}). ${MORE_MEMORY}`,
    );
  }
  return failed(
    'crash',
    `The function's process ended in the middle of the task (${said || 'no reason given'}). Look for process.exit(), ` +
      `or a promise that nobody awaits or that never settles. Failing those, it probably ran out of memory. ${MORE_MEMORY}`,
  );
}
