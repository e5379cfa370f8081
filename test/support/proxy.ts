// A proxy in front of a real server, which records requests and can spoil them. It runs in the test's own
// process, so start child processes that use it asynchronously.
import { once } from 'node:events';
import { Agent, createServer, request as send } from 'node:http';
import type {
  IncomingHttpHeaders,
  IncomingMessage,
  OutgoingHttpHeaders,
  Server,
  ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { seededRandom } from '../../core/random.ts';

export interface Seen {
  method: string;
  /** Decoded, with no query: `/bucket/key` for S3. */
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  /** The request's size. */
  bytes: number;
  fault?: string;
}

export interface Reply {
  status: number;
  headers: OutgoingHttpHeaders;
  body: Buffer | string;
}

export interface Exchange {
  request: Seen;
  body: Buffer;
  response: ServerResponse;
  /** Asks the real server, as often as it is called. */
  forward: (changes?: { method?: string; headers?: IncomingHttpHeaders }) => Promise<Reply>;
  reply: (reply: Reply) => void;
  /** Cuts the client's connection. */
  reset: () => void;
}

export type Fault = (exchange: Exchange) => unknown;

export const pass: Fault = async ({ forward, reply }) => reply(await forward());

export async function listen(server: Server | import('node:net').Server): Promise<string> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export class Proxy<Name extends string> {
  endpoint = '';
  requests: Seen[] = [];
  /** Chooses what happens to a request: a fault's name, a fault of the test's own, or nothing. */
  inject?: (request: Seen, body: Buffer) => Name | Fault | undefined | false;

  private readonly agent = new Agent({ keepAlive: true, timeout: 3000 });
  private readonly working = new Set<Promise<unknown>>();
  private readonly server = createServer({ keepAliveTimeout: 60_000 }, (incoming, response) => {
    const work = this.handle(incoming, response).catch(() => response.destroy());
    this.working.add(work);
    void work.finally(() => this.working.delete(work));
  });

  constructor(
    private readonly target: string,
    private readonly faults: Record<Name, Fault>,
  ) {}

  async start(): Promise<this> {
    this.endpoint = await listen(this.server);
    return this;
  }

  /** Applies these faults, in turn, to the next requests that match. */
  next(faults: (Name | Fault)[], matches: (request: Seen) => boolean = () => true): void {
    const left = [...faults];
    this.inject = (request) => matches(request) && left.shift();
  }

  /** Forgets the requests seen, and stops injecting. */
  clear(): void {
    this.requests = [];
    this.inject = undefined;
  }

  /** Waits for what the server is still doing, for clients that have gone too. */
  async idle(): Promise<void> {
    while (this.working.size > 0) await Promise.all(this.working);
  }

  async stop(): Promise<void> {
    this.agent.destroy();
    this.server.close().closeAllConnections();
    await once(this.server, 'close');
  }

  protected serve(exchange: Exchange): unknown {
    const chosen = this.inject?.(exchange.request, exchange.body);
    if (chosen) exchange.request.fault = typeof chosen === 'string' ? chosen : 'custom';
    return (typeof chosen === 'string' ? this.faults[chosen] : chosen || pass)(exchange);
  }

  private async handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await buffer(incoming);
    const { method = '', url = '', headers } = incoming;
    const [path, query] = url.split('?');
    const request = {
      method,
      headers,
      path: decodeURIComponent(path),
      query: new URLSearchParams(query),
      bytes: body.length,
    };
    this.requests.push(request);
    await this.serve({
      request,
      body,
      response,
      forward: async (changes) => {
        const upstream = send(this.target, { path: url, method, headers, agent: this.agent, ...changes });
        const [answer] = (await once(upstream.end(body), 'response')) as [IncomingMessage];
        const { connection: _, 'keep-alive': __, 'transfer-encoding': ___, ...kept } = answer.headers;
        return { status: answer.statusCode!, headers: kept, body: await buffer(answer) };
      },
      reply: (reply) => {
        const length = method === 'HEAD' ? {} : { 'content-length': Buffer.byteLength(reply.body) };
        response.writeHead(reply.status, { ...reply.headers, ...length }).end(reply.body);
      },
      reset: () => response.socket?.resetAndDestroy(),
    });
  }
}

/** The faults of any network. */
export const NETWORK_FAULTS = {
  /** The server never sees the request. */
  reset: ({ reset }) => reset(),
  /** The server acts, and the client never hears. */
  'lost-reply': async ({ forward, reset }) => {
    await forward();
    reset();
  },
  /** The connection closes halfway through the body. */
  'short-body': async (exchange) => {
    await sendHalf(exchange);
    exchange.response.socket?.end();
  },
} satisfies Record<string, Fault>;

export async function sendHalf({ forward, response }: Exchange): Promise<void> {
  const { status, headers, body } = await forward();
  response.writeHead(status, headers).write(body.slice(0, body.length / 2));
}

/** For `inject`: gives a share `rate` of requests one of the faults that `choices` allows them. */
export function randomFaults<Name>(seed: number, rate: number, choices: (request: Seen) => Name[]) {
  const random = seededRandom(seed);
  return (request: Seen): Name | undefined => {
    const faults = choices(request);
    return random() < rate ? faults[Math.floor(random() * faults.length)] : undefined;
  };
}
