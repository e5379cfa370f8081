import { InvokeCommand, LambdaClient, type InvokeCommandOutput } from '@aws-sdk/client-lambda';
import { customEndpoint, quietly, setupProblem, socketPool } from '../../core/aws/client.ts';
import { backOff, FIRST_CONTACT_MS, watchdog } from '../../core/aws/patience.ts';
import { neverConnected, statusOf, type RequestFailure } from '../../core/aws/request-failure.ts';
import { ExecutorError } from '../../core/errors.ts';

const CONNECT_MS = 4000;

/** How long failures to connect are retried, once the endpoint has answered. */
const OUTAGE_MS = 60_000;

/** Sends synchronous invocations of one function, each at most once. */
export class FunctionClient {
  private hasAnswered = false;

  private constructor(
    private readonly client: LambdaClient,
    readonly name: string,
    /** The region or endpoint, for messages. */
    readonly place: string,
    readonly isCustomEndpoint: boolean,
  ) {}

  static async open(name: string, sockets: number, region?: string): Promise<FunctionClient> {
    const requestHandler = { ...socketPool(sockets), connectionTimeout: CONNECT_MS };
    // The SDK would send an Invoke again after a reset, though the function may be running.
    const client = quietly(() => new LambdaClient({ region, maxAttempts: 1, requestHandler }));
    const problem = await setupProblem(client.config);
    if (problem) throw new ExecutorError(`Cannot invoke the function ${name}: ${problem}`);
    const endpoint = await customEndpoint(client.config);
    const place = endpoint ? `at ${endpoint}` : `in ${await client.config.region()}`;
    return new FunctionClient(client, name, place, endpoint !== undefined);
  }

  /** Only a request that never left is tried again, and only while it is `wanted`. */
  async invoke(
    Payload: string,
    deadlineMs: number,
    call: AbortController,
    wanted: () => boolean,
  ): Promise<InvokeCommandOutput> {
    const startedAt = performance.now();
    const deadline = watchdog(deadlineMs, () => call.abort());
    try {
      for (let tries = 1; ; tries++) {
        try {
          const command = new InvokeCommand({ FunctionName: this.name, Payload });
          const response = await this.client.send(command, { abortSignal: call.signal });
          this.hasAnswered = true;
          return response;
        } catch (error) {
          if (statusOf(error as RequestFailure) !== undefined) this.hasAnswered = true;
          const patienceMs = this.hasAnswered ? OUTAGE_MS : FIRST_CONTACT_MS;
          const exhausted = tries > 1 && performance.now() - startedAt > patienceMs;
          if (exhausted || !neverConnected(error as RequestFailure)) throw error;
          await backOff(tries, 500);
          if (!wanted()) call.abort();
          deadline.feed();
        }
      }
    } finally {
      deadline.stop();
    }
  }

  destroy(): void {
    this.client.destroy();
  }
}
