import { backOff, LONGEST_INVOCATION_MS } from '../../core/aws/patience.ts';
import { ExecutorError, isStorageFault, type StorageFault } from '../../core/errors.ts';
import { packBody, unpackBody, type InvocationReply, type InvocationRequest } from '../../core/invocation.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type { TaskReply, TaskRequest } from '../../core/task.ts';
import { VERSION } from '../../core/version.ts';
import type { Executor, Invocation, Outcome } from './executor.ts';
import type { FunctionClient } from './lambda-client.ts';
import {
  classifyFunctionError,
  classifyInvokeError,
  transportFailure,
  type Failure,
} from './lambda-failures.ts';

export interface LambdaOptions {
  functionName: string;
  concurrency: number;
  store: Store;
  scratch: Location;
  /** Overrides the one from the AWS chain. */
  region?: string;
}

export interface LambdaExecutor extends Executor {
  /** Asks the function to describe itself, whatever its version. */
  check(): Promise<{ version: string; memoryMb: number; node: string }>;
}

export const createLambdaExecutor = (options: LambdaOptions): LambdaExecutor => new Invoker(options);

/** Assumed until the function has replied. */
const USUAL_MEMORY_MB = 2048;

/** Past the function's own limit, for a cold start and the journey. */
const GRACE_MS = 30_000;
const CHECK_TRIES = 6;

/** A driver that runs in Lambda has 1,024 descriptors, for these sockets, those to S3 and its files. */
const MOST_SLOTS_IN_LAMBDA = 500;

/** Storage faults that the next attempt may not meet. */
const PASSING: StorageFault[] = ['missing', 'corrupt', 'changed', 'unavailable'];

type Answer = Failure | { kind: 'answer'; reply: InvocationReply; invocation: Invocation };

class Invoker implements LambdaExecutor {
  readonly slots: number;
  private client?: Promise<FunctionClient>;
  private readonly calls = new Set<AbortController>();
  private closed = false;
  private limitMs?: number;
  private memoryMb = USUAL_MEMORY_MB;

  constructor(private readonly options: LambdaOptions) {
    const most = process.env.AWS_LAMBDA_FUNCTION_NAME ? MOST_SLOTS_IN_LAMBDA : Infinity;
    this.slots = Math.min(options.concurrency, most);
  }

  async run(request: TaskRequest, signal: AbortSignal): Promise<Outcome> {
    const { store, scratch, functionName } = this.options;
    let invocation: Invocation | undefined;
    try {
      const body = await packBody(request, store, joinLocation(scratch, 'parcels'));
      const answer = await this.invoke({ version: VERSION, task: { request: body, scratch } }, signal);
      if (answer.kind !== 'answer') return answer;
      invocation = answer.invocation;

      const { version, task } = answer.reply;
      if (version !== VERSION || !task) {
        throw new ExecutorError(
          `This driver is Fulgur ${VERSION}, but the function ${functionName} is ${version}. ` +
            'Run `fulgur deploy` to update the function, or install the version that it runs.',
        );
      }
      if ('failure' in task) {
        const { fault, message } = task.failure;
        const text = `The function ${functionName} could not fetch its task or store its reply. ${message}`;
        if (fault && !PASSING.includes(fault)) throw new ExecutorError(text);
        return { kind: 'failed', fault: 'transport', message: text, invocation };
      }
      const reply = (await unpackBody(task.reply, store)) as TaskReply;
      for (const kind of ['gets', 'puts', 'deletes'] as const) reply.metrics.store[kind] += task.store[kind];
      return { kind: 'reply', reply, invocation };
    } catch (error) {
      if (!isStorageFault(error, ...PASSING)) throw error;
      const message = `The task or its reply was lost on its way through scratch. ${error.message}`;
      return { kind: 'failed', fault: 'transport', message, invocation };
    }
  }

  async check(): ReturnType<LambdaExecutor['check']> {
    for (let tries = 1; ; tries++) {
      const answer = await this.invoke({ version: VERSION });
      if (answer.kind === 'answer') {
        const { version, memoryMb, node } = answer.reply;
        return { version, memoryMb, node };
      }
      if (tries === CHECK_TRIES || this.closed) {
        const reason =
          answer.kind === 'failed'
            ? answer.message
            : "Lambda throttles every invocation. Check its reserved concurrency and the account's quota.";
        throw new ExecutorError(`The function ${this.options.functionName} gives no reply. ${reason}`);
      }
      await backOff(tries, 2000);
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const call of this.calls) call.abort();
    (await this.client?.catch(() => undefined))?.destroy();
  }

  private connect(): Promise<FunctionClient> {
    return (this.client ??= import('./lambda-client.ts')
      // One socket more than the slots, so that `check` never queues.
      .then(({ FunctionClient }) =>
        FunctionClient.open(this.options.functionName, this.slots + 1, this.options.region),
      )
      .catch((error: unknown) => {
        this.client = undefined;
        throw error;
      }));
  }

  private async invoke(request: InvocationRequest, signal?: AbortSignal): Promise<Answer> {
    const client = await this.connect();
    const wanted = () => !this.closed && !signal?.aborted;
    if (!wanted()) return transportFailure('The task was cancelled before it was sent.');

    const startedAt = performance.now();
    const longestMs = this.limitMs ?? LONGEST_INVOCATION_MS;
    const unanswered = (failure: Failure, requestId?: string): Failure => {
      if (failure.kind !== 'failed') return failure;
      const billedMs = Math.min(Math.ceil(performance.now() - startedAt), longestMs);
      return { ...failure, invocation: { requestId, coldStart: false, billedMs, memoryMb: this.memoryMb } };
    };

    const call = new AbortController();
    this.calls.add(call);
    let response;
    try {
      response = await client.invoke(JSON.stringify(request), longestMs + GRACE_MS, call, wanted);
    } catch (error) {
      if (!call.signal.aborted) return unanswered(classifyInvokeError(error as Error, client));
      const message = wanted()
        ? "No reply came from Lambda within the function's time limit. Check the network, or raise `maxAttempts`."
        : 'The task was cancelled.';
      return unanswered(transportFailure(message));
    } finally {
      this.calls.delete(call);
    }

    const { requestId } = response.$metadata;
    const payload = parseJson(response.Payload);
    if (response.FunctionError || payload === null)
      return unanswered(classifyFunctionError(payload, client), requestId);
    if (payload === undefined) {
      return unanswered(
        transportFailure("The function's reply was empty or cut short. Check the network."),
        requestId,
      );
    }
    const reply = payload as InvocationReply;
    if (typeof reply.version !== 'string') {
      throw new ExecutorError(
        `The function ${client.name} ${client.place} is not Fulgur's task function. ` +
          'Name the right one with the `functionName` option (FULGUR_FUNCTION), or run `fulgur deploy`.',
      );
    }
    const { coldStart, billedMs, memoryMb, limitMs } = reply;
    if (reply.version === VERSION) {
      // A slow start is taken from the first invocation's time, so the longest limit seen is the true one.
      this.limitMs = Math.max(this.limitMs ?? 0, limitMs);
      this.memoryMb = memoryMb;
    }
    return { kind: 'answer', reply, invocation: { requestId, coldStart, billedMs, memoryMb, limitMs } };
  }
}

function parseJson(bytes: Uint8Array | undefined): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}
