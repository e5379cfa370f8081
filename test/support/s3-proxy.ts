import { setTimeout as sleep } from 'node:timers/promises';
import { noUsage, type StoreUsage } from '../../core/store/store.ts';
import { NETWORK_FAULTS, pass, Proxy, sendHalf, type Fault, type Seen } from './proxy.ts';

/** Answers as S3 does when it refuses. */
export const s3Refusal =
  (status: number, code: string, headers = {}): Fault =>
  ({ reply }) =>
    reply({
      status,
      headers: { 'content-type': 'application/xml', ...headers },
      body: `<?xml version="1.0" encoding="UTF-8"?>\n<Error><Code>${code}</Code><Message>${code}.</Message></Error>`,
    });

const FAULTS = {
  ...NETWORK_FAULTS,
  'slow-down': s3Refusal(503, 'SlowDown'),
  'internal-error': s3Refusal(500, 'InternalError'),
  denied: s3Refusal(403, 'AccessDenied'),
  conflict: s3Refusal(409, 'ConditionalRequestConflict'),
  /** No answer, ever. */
  stall: () => {},
  /** Half of the body, and then nothing. */
  'stall-body': sendHalf,
  slow: async (exchange) => {
    await sleep(200);
    await pass(exchange);
  },
  /** One bit of the body is flipped. */
  corrupt: async ({ forward, reply }) => {
    const answer = await forward();
    const body = Buffer.from(answer.body);
    if (answer.status < 300 && body.length > 0) body[body.length >> 1] ^= 0x10;
    reply({ ...answer, body });
  },
  /** The object is deleted just before the request reaches it. */
  deleted: async (exchange) => {
    const { host, authorization } = exchange.request.headers;
    await exchange.forward({ method: 'DELETE', headers: { host, authorization } });
    await pass(exchange);
  },
} satisfies Record<string, Fault>;

export type S3Fault = keyof typeof FAULTS;

export const isList = ({ method, query }: Seen): boolean => method === 'GET' && query.has('list-type');
export const isGet = (request: Seen): boolean => request.method === 'GET' && !isList(request);

export class S3Proxy extends Proxy<S3Fault> {
  constructor(target: string) {
    super(target, FAULTS);
  }

  /** The requests seen, by billing class. */
  usage(): StoreUsage {
    const usage = noUsage();
    for (const request of this.requests) {
      if (request.method === 'DELETE' || request.query.has('delete')) usage.deletes++;
      else if (request.method === 'HEAD' || isGet(request)) usage.gets++;
      else usage.puts++;
    }
    return usage;
  }
}
