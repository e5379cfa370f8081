import { setTimeout as sleep } from 'node:timers/promises';
import { NETWORK_FAULTS, pass, Proxy, type Exchange, type Fault, type Reply } from './proxy.ts';

const MAX_REQUEST_BYTES = 6 * 2 ** 20;
const MAX_EVENT_BYTES = 2 ** 20;
const MAX_RESPONSE_BYTES = 6_291_556;

/** Answers as Lambda does when it does not run the function. */
export const lambdaRefusal =
  (status: number, type: string, fields = {}, headers = {}): Fault =>
  ({ reply }) =>
    reply({
      status,
      headers: { 'content-type': 'application/json', 'x-amzn-errortype': type, ...headers },
      body: JSON.stringify({ Type: status < 500 ? 'User' : 'Service', message: `${type}.`, ...fields }),
    });

/** The reply to an invocation whose runtime failed. */
export const functionError = (errorType: string | undefined, errorMessage: string): Reply => ({
  status: 200,
  headers: { 'x-amz-function-error': 'Unhandled', 'x-amzn-requestid': 'request-1' },
  body: JSON.stringify({ errorType, errorMessage }),
});

/** The function does its work, and dies before it can reply. */
const dies =
  (errorType: string, reason: string): Fault =>
  async ({ forward, reply }) => {
    await forward();
    reply(functionError(errorType, `RequestId: request-1 Error: ${reason}`));
  };

const FAULTS = {
  ...NETWORK_FAULTS,
  throttle: lambdaRefusal(429, 'TooManyRequestsException', { Reason: 'ConcurrentInvocationLimitExceeded' }),
  'service-error': lambdaRefusal(500, 'ServiceException'),
  'not-ready': lambdaRefusal(502, 'ResourceNotReadyException'),
  timeout: dies('Sandbox.Timedout', 'Task timed out after 900.00 seconds'),
  crash: dies('Runtime.ExitError', 'Runtime exited with error: exit status 1'),
  'out-of-memory': dies('Runtime.ExitError', 'Runtime exited with error: signal: killed'),
  'null-reply': ({ reply }) => reply({ status: 200, headers: {}, body: 'null' }),
  /** The function runs twice, side by side; the first reply is passed on. */
  duplicate: async ({ forward, reply }) => {
    const runs = [forward(), forward()];
    reply(await Promise.race(runs));
    await Promise.all(runs);
  },
  /** The connection drops at once, and the function runs later: as a rule, after its replacement. */
  late: async ({ forward, reset }) => {
    reset();
    await sleep(300);
    await forward();
  },
  slow: async (exchange) => {
    await sleep(300);
    await pass(exchange);
  },
} satisfies Record<string, Fault>;

export type LambdaFault = keyof typeof FAULTS;

/** Also enforces the limits that Lambda has and the emulator lacks. */
export class LambdaProxy extends Proxy<LambdaFault> {
  /** Invocations beyond this many at once are throttled. */
  accountLimit = Infinity;
  /** The most invocations that were under way at once. */
  peak = 0;
  private running = 0;

  constructor(target: string) {
    super(target, FAULTS);
  }

  override clear(): void {
    super.clear();
    this.accountLimit = Infinity;
    this.peak = 0;
  }

  protected override async serve(exchange: Exchange): Promise<unknown> {
    const { request } = exchange;
    const isEvent = request.headers['x-amz-invocation-type'] === 'Event';
    if (request.bytes > (isEvent ? MAX_EVENT_BYTES : MAX_REQUEST_BYTES)) {
      return lambdaRefusal(413, 'RequestTooLargeException')(exchange);
    }
    if (this.running >= this.accountLimit) {
      request.fault = 'throttle';
      return FAULTS.throttle(exchange);
    }
    const forward: Exchange['forward'] = async (changes) => {
      const reply = await exchange.forward(changes);
      if (reply.body.length <= MAX_RESPONSE_BYTES) return reply;
      return functionError(
        'Function.ResponseSizeTooLarge',
        'Response payload size exceeded maximum allowed payload size.',
      );
    };
    this.peak = Math.max(this.peak, ++this.running);
    try {
      return await super.serve({ ...exchange, forward });
    } finally {
      this.running--;
    }
  }
}
