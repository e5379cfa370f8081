import { InvokeCommand } from '@aws-sdk/client-lambda';
import { ConfigError } from '../../core/errors.ts';
import { callLambda } from './aws-call.ts';
import type { DriverEvent } from './job-spec.ts';

export interface DriverCheck {
  version: string;
  /** Why the job failed. */
  error?: string;
}

const CHECK_PATIENCE_MS = 60_000;

/** Returns once Lambda has queued the event. The SDK may send it twice, which the run's record absorbs. */
export async function resumeRun(
  functionName: string,
  region: string | undefined,
  runId: string,
): Promise<void> {
  const Payload = JSON.stringify({ version: 1, resume: runId } satisfies DriverEvent);
  await callLambda(region, `invoke ${functionName}`, (lambda, options) =>
    lambda.send(new InvokeCommand({ FunctionName: functionName, InvocationType: 'Event', Payload }), options),
  );
}

export async function checkDriver(functionName: string, region: string, hash: string): Promise<DriverCheck> {
  const Payload = JSON.stringify({ version: 1, check: hash } satisfies DriverEvent);
  const reply = await callLambda(
    region,
    `invoke ${functionName}`,
    (lambda, options) => lambda.send(new InvokeCommand({ FunctionName: functionName, Payload }), options),
    CHECK_PATIENCE_MS,
  );
  const body = reply.Payload?.transformToString() ?? '';
  if (reply.FunctionError || !body.includes('"version"')) {
    throw new ConfigError(`${functionName} failed: ${body}. Run \`fulgur deploy\` again.`);
  }
  return JSON.parse(body) as DriverCheck;
}
