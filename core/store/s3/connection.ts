import { createHash } from 'node:crypto';
import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { customEndpoint, quietly, setupProblem, socketPool } from '../../aws/client.ts';
import { StorageError } from '../../errors.ts';
import type { Location } from '../store.ts';

/** Lambda allows 1,024 descriptors in all. The pool leaves room beside the requests for open streams. */
const MAX_REQUESTS = 64;
const MAX_SOCKETS = 384;

/** The clients, sockets and knowledge of one endpoint, shared by every store of a thread. */
export class Connection {
  /** Requests queue here rather than in the agent, where their deadlines would already be running. */
  readonly requests = pLimit(MAX_REQUESTS);
  readonly downloads = pLimit(MAX_REQUESTS);
  readonly bucketRegions = new Map<string, string>();
  /** Until the endpoint has answered once, silence more likely means a wrong address than a bad moment. */
  hasAnswered = false;
  private readonly clients = new Map<string, S3Client>();
  private readonly sockets = socketPool(MAX_SOCKETS);

  constructor(
    /** Set for a store other than AWS's own. */
    readonly endpoint: string | undefined,
    private readonly region: string,
    private readonly credentials: S3ClientConfig['credentials'],
  ) {}

  regionOf(bucket: string): string {
    return this.bucketRegions.get(bucket) ?? this.region;
  }

  clientFor(bucket: string): S3Client {
    const region = this.regionOf(bucket);
    if (!this.clients.has(region)) this.clients.set(region, this.createClient(region));
    return this.clients.get(region)!;
  }

  private createClient(region: string): S3Client {
    const { endpoint, credentials } = this;
    const client = new S3Client({
      region,
      credentials,
      // The SDK's retries draw on a budget that a SlowDown storm empties, and do not cover bodies.
      maxAttempts: 1,
      requestHandler: this.sockets,
      expectContinueHeader: false,
      // Ranges carry no checksum anyway; Fulgur's own objects hold theirs.
      responseChecksumValidation: 'WHEN_REQUIRED',
      ...(endpoint && { endpoint, forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' }),
    });
    if (endpoint) addMd5ToDeletes(client);
    return client;
  }
}

/** Some compatible stores insist on Content-MD5, which the SDK no longer sends. */
function addMd5ToDeletes(client: S3Client): void {
  client.middlewareStack.add(
    (next, context) => (args) => {
      if (context.commandName === 'DeleteObjectsCommand') {
        const request = args.request as { headers: Record<string, string>; body: string };
        request.headers['content-md5'] = createHash('md5').update(request.body).digest('base64');
      }
      return next(args);
    },
    { step: 'build' },
  );
}

const connections = new Map<string, Promise<Connection | string>>();

/** The connection for the AWS settings now in the environment. `location` only goes into errors. */
export async function connect(location: Location, region?: string): Promise<Connection> {
  const settings = Object.keys(process.env)
    .filter((name) => /^AWS_(?!LAMBDA_|XRAY_)/.test(name))
    .sort()
    .map((name) => `${name}=${process.env[name]}`)
    .concat(region ?? '')
    .join('\n');
  if (!connections.has(settings)) connections.set(settings, open(region));
  const connection = await connections.get(settings)!;
  if (typeof connection !== 'string') return connection;
  connections.delete(settings);
  throw new StorageError(`Cannot use ${location}: ${connection}`, { fault: 'denied', location });
}

async function open(region?: string): Promise<Connection | string> {
  const { config } = quietly(() => new S3Client({ region }));
  return (
    (await setupProblem(config)) ??
    new Connection(await customEndpoint(config), await config.region(), config.credentials)
  );
}
