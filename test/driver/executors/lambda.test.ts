import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { leaseLocation } from '../../../core/scratch.ts';
import { createStore } from '../../../core/store/create.ts';
import { VERSION } from '../../../core/version.ts';
import { createLambdaExecutor, type LambdaExecutor } from '../../../driver/executors/lambda.ts';
import { functionError, lambdaRefusal } from '../../support/lambda-proxy.ts';
import type { Fault } from '../../support/proxy.ts';
import { isGet } from '../../support/s3-proxy.ts';
import { useProxiedStack } from '../../support/stack.ts';
import { range, recordsOf, requestFor, WANTED } from './requests.ts';

const stack = useProxiedStack();
let scratch: string;
let executor: LambdaExecutor;

const create = (concurrency = 4) =>
  createLambdaExecutor({
    functionName: stack.options().functionName,
    concurrency,
    store: createStore(),
    scratch,
  });
const run = () => executor.run(requestFor(scratch, [range(0, 2)]), WANTED);
const runtimeSays =
  (type: string | undefined, message: string): Fault =>
  ({ reply }) =>
    reply(functionError(type, message));
const replies =
  (body: string): Fault =>
  ({ reply }) =>
    reply({ status: 200, headers: {}, body });

beforeEach(() => {
  scratch = stack.folder();
  executor = create();
});
afterEach(() => executor.close());

it('describes the function, and each invocation', async () => {
  expect(await executor.check()).toEqual({
    version: VERSION,
    memoryMb: 2048,
    node: expect.stringMatching(/^v24\./),
  });
  expect(await run()).toMatchObject({ invocation: { coldStart: false, memoryMb: 2048, limitMs: 900_000 } });
});

it.each([
  ['throttle' as const, undefined],
  ['not-ready' as const, undefined],
  [lambdaRefusal(429, 'TooManyRequestsException', {}, { 'retry-after': '2' }), 2000],
  [lambdaRefusal(502, 'EC2ThrottledException'), undefined],
  [lambdaRefusal(409, 'ResourceConflictException'), undefined],
])('calls a refusal to start throttling (%#)', async (fault, retryAfterMs) => {
  stack.lambda.next([fault]);
  expect(await run()).toEqual({ kind: 'throttled', retryAfterMs });
});

it.each([
  ['service-error' as const, 'transport', /ServiceException.*try again/],
  ['reset' as const, 'transport', /connection to Lambda broke/],
  ['lost-reply' as const, 'transport', /connection to Lambda broke/],
  ['short-body' as const, 'transport', /connection to Lambda broke/],
  [replies(''), 'transport', /empty or cut short/],
  ['timeout' as const, 'timeout', /time limit of 900 s.*more partitions/],
  [runtimeSays(undefined, '2026-01-01T00:00:00Z id Task timed out after 3.00 seconds'), 'timeout', /of 3 s/],
  [runtimeSays('Function.TimedOut', ''), 'timeout', /time limit\./],
  ['out-of-memory' as const, 'memory', /out of memory.*more memory/],
  [runtimeSays('Runtime.OutOfMemory', ''), 'memory', /out of memory/],
  [runtimeSays('Runtime.ExitError', 'Runtime exited with error: signal: aborted'), 'memory', /out of memory/],
  ['crash' as const, 'crash', /exit status 1.*process\.exit.*memory/],
  [runtimeSays('Runtime.NodeJsExit', 'a promise was never settled'), 'crash', /never settles/],
  ['null-reply' as const, 'crash', /no reason given/],
])('explains a failure, and does not send the task again (%#)', async (injected, fault, message) => {
  stack.lambda.next([injected]);
  const outcome = await run();
  expect(outcome).toMatchObject({ kind: 'failed', fault, message: expect.stringMatching(message) });
  expect(stack.lambda.requests).toHaveLength(1);
});

it.each([
  [lambdaRefusal(403, 'AccessDeniedException'), /lambda:InvokeFunction/],
  [lambdaRefusal(403, 'ExpiredTokenException'), /credentials were not accepted/],
  [lambdaRefusal(413, 'RequestEntityTooLargeException'), /too large/],
  [lambdaRefusal(400, 'RecursiveInvocationException'), /recursiveLoop: Allow/],
  [lambdaRefusal(502, 'KMSAccessDeniedException'), /cannot start it.*KMS/],
  [runtimeSays('Runtime.ImportModuleError', 'Cannot find module'), /fulgur deploy/],
  [runtimeSays('Function.ResponseSizeTooLarge', 'too large'), /fulgur deploy/],
  [replies('{"statusCode":200}'), /is not Fulgur's task function/],
])('rejects with what no retry can mend (%#)', async (fault, message) => {
  stack.lambda.next([fault]);
  await expect(run()).rejects.toMatchObject({
    code: 'FULGUR_EXECUTOR',
    message: expect.stringMatching(message),
  });
});

it('names both versions when they differ', async () => {
  stack.lambda.inject = () => replies('{"version":"0.0.1+protocol.0"}');
  await expect(run()).rejects.toThrow(
    `is Fulgur ${VERSION}, but the function fulgur-dev-task is 0.0.1+protocol.0`,
  );
  expect((await executor.check()).version).toBe('0.0.1+protocol.0');
});

it("has the function run nothing for another version's driver", async () => {
  const response = await fetch(`${stack.lambda.endpoint}/2015-03-31/functions/fulgur-dev-task/invocations`, {
    method: 'POST',
    body: JSON.stringify({ version: '0.0.1+protocol.0', task: { request: { base64: '' }, scratch } }),
  });
  const reply = await response.json();
  expect([reply.version, reply.task]).toEqual([VERSION, undefined]);
});

it('holds more invocations open than the 50 that the SDK allows', async () => {
  const wide = create(120);
  const held: (() => unknown)[] = [];
  stack.lambda.inject = () => (exchange) =>
    held.push(() => lambdaRefusal(429, 'TooManyRequestsException')(exchange));
  const outcomes = Array.from({ length: 120 }, () => wide.run(requestFor(scratch, [range(0, 1)]), WANTED));
  await vi.waitFor(() => expect(held).toHaveLength(120), 60_000);
  for (const release of held) release();
  await Promise.all(outcomes);
  await wide.close();
});

it('keeps within the descriptors of a driver that itself runs in Lambda', () => {
  expect(create(1000).slots).toBe(1000);
  vi.stubEnv('AWS_LAMBDA_FUNCTION_NAME', 'fulgur-dev-driver');
  expect(create(1000).slots).toBe(500);
  vi.unstubAllEnvs();
});

/** Its request is too large for a payload, and so is its reply: an error that repeats the path. */
const oversize = () =>
  requestFor(scratch, [
    { kind: 'cached', location: `/${'x'.repeat(5 * 2 ** 20)}`, bytes: 1, inMemory: false },
  ]);

it('passes large requests and replies through scratch, and counts those requests', async () => {
  await createStore().put(leaseLocation(scratch), Buffer.alloc(0));
  const outcome = await executor.run(oversize(), WANTED);
  expect(outcome).toMatchObject({ kind: 'reply' });
  expect((await stack.keys(scratch)).map((key) => key.split('-')[0])).toEqual([
    'lease',
    'parcels/body',
    'results/body',
  ]);
  expect(stack.lambda.requests[0].bytes).toBeLessThan(1000);
  // The driver put the lease and the request. Its get of the reply is offset by the task's of the path.
  const { gets, puts } = stack.s3.usage();
  expect(outcome.kind === 'reply' && outcome.reply.metrics.store).toMatchObject({ gets, puts: puts - 2 });
});

it('takes back a large reply whose run has ended', async () => {
  expect(await executor.run(oversize(), WANTED)).toMatchObject({ kind: 'failed', fault: 'transport' });
  expect(await stack.keys(`${scratch}/results`)).toEqual([]);
});

it('fails the attempt for a damaged request, and the job for one that the function may not read', async () => {
  stack.s3.next(['corrupt', 'denied'], isGet);
  expect(await executor.run(oversize(), WANTED)).toMatchObject({
    fault: 'transport',
    message: expect.stringMatching(/hash/),
  });
  await expect(executor.run(oversize(), WANTED)).rejects.toThrow(
    /could not fetch its task.*access is denied/,
  );
  expect(recordsOf(await run())).toEqual([0, 1]);
});
