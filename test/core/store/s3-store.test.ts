import { createHash } from 'node:crypto';
import { createServer } from 'node:net';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { S3Store } from '../../../core/store/s3/s3-store.ts';
import { noUsage, PART_BYTES, type Store, type StoreUsage } from '../../../core/store/store.ts';
import { listen, pass, type Fault } from '../../support/proxy.ts';
import { isGet, s3Refusal, S3Proxy } from '../../support/s3-proxy.ts';
import { localStack, type TestStack } from '../../support/stack.ts';
import { drain, LARGE, storeContract, text } from './contract.ts';

let stack: TestStack;
beforeAll(async () => void (stack = await localStack()));

describe('the contract', () => storeContract(() => stack.folder()));

describe('under faults', () => {
  const MEDIUM = LARGE.subarray(0, 2 ** 20);
  const PATIENT = { raceMs: 60_000, silenceMs: 60_000, outageMs: 60_000, failures: 4 };
  let proxy: S3Proxy;
  let store: Store;
  let usage: StoreUsage;
  let key: string;
  const storeWith = (patience = {}) => new S3Store(usage, undefined, { ...PATIENT, ...patience });
  const methods = () => proxy.requests.map(({ method }) => method).join(' ');

  beforeAll(async () => void (proxy = await new S3Proxy(stack.env.AWS_ENDPOINT_URL_S3).start()));
  afterAll(() => proxy.stop());
  beforeEach(async () => {
    vi.stubEnv('AWS_ENDPOINT_URL_S3', proxy.endpoint);
    proxy.clear();
    key = `${stack.folder()}/object`;
    await createStore().put(key, MEDIUM);
    proxy.clear();
    usage = noUsage();
    store = storeWith();
  });
  afterEach(() => expect(usage).toEqual(proxy.usage()));

  it('outlasts a SlowDown storm that would empty the retry budget of the SDK', async () => {
    proxy.inject = () => proxy.requests.length <= 300 && 'slow-down';
    const reads = Array.from({ length: 60 }, (_, start) =>
      store.get(key, { range: { start, end: start + 1 } }),
    );
    expect(Buffer.concat(await Promise.all(reads))).toEqual(MEDIUM.subarray(0, 60));
    expect(usage.gets).toBe(360);
  });

  it('gives up on a store that keeps failing', async () => {
    proxy.inject = () => 'internal-error';
    await expect(store.put(key, text('x'))).rejects.toMatchObject({ fault: 'unavailable' });
    proxy.inject = () => 'slow-down';
    await expect(storeWith({ outageMs: 100 }).get(key)).rejects.toThrow('Lower `concurrency`');
  });

  it.each(['reset', 'lost-reply', 'short-body', 'internal-error'] as const)(
    'retries after %s',
    async (fault) => {
      proxy.next([fault]);
      expect(await store.get(key, { range: { start: 5, end: 50 } })).toEqual(MEDIUM.subarray(5, 50));
      proxy.next([fault]);
      expect(await drain(store.list(key.replace('/object', '')))).toHaveLength(1);
      expect(proxy.requests).toHaveLength(4);
    },
  );

  it.each(['short-body', 'stall-body'] as const)('resumes after %s, in the same version', async (fault) => {
    proxy.next([fault, fault]);
    const bytes = await storeWith({ silenceMs: 500 }).get(key, { range: { start: 3, end: 2 ** 21 } });
    expect(bytes.equals(MEDIUM.subarray(3))).toBe(true);
    const { range, 'if-match': version } = proxy.requests.at(-1)!.headers;
    expect(parseInt(range!.slice('bytes='.length))).toBeGreaterThan(2 ** 18);
    expect(version).toMatch(/^"\w+"$/);
  });

  it('does not splice two versions', async () => {
    const replaceFirst: Fault = async (exchange) => {
      await stack.minio.putObject(
        stack.bucket,
        key.split('/').slice(3).join('/'),
        LARGE.subarray(1, 2 ** 20),
      );
      await pass(exchange);
    };
    proxy.next(['short-body', replaceFirst]);
    await expect(store.get(key)).rejects.toMatchObject({ fault: 'changed' });
  });

  it.each(['stall', 'stall-body'] as const)('races a small read that meets a %s', async (fault) => {
    proxy.next([fault]);
    const bytes = await storeWith({ raceMs: 500 }).get(key, { range: { start: 0, end: 100 } });
    expect(bytes).toEqual(MEDIUM.subarray(0, 100));
  });

  it('sends a write again when it gets no answer', async () => {
    proxy.next(['stall']);
    await storeWith({ silenceMs: 500 }).put(key, text('new'));
    expect(String(await store.get(key))).toBe('new');
  });

  it('does not take a busy thread for a silent server', async () => {
    const busy: Fault = (exchange) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
      return pass(exchange);
    };
    proxy.next([busy]);
    await storeWith({ raceMs: 1000, silenceMs: 1000 }).head(key);
    expect(methods()).toBe('HEAD');
  });

  it('refuses the whole object in answer to a range', async () => {
    proxy.inject = () => async (exchange) => {
      const { range: _, ...headers } = exchange.request.headers;
      exchange.reply(await exchange.forward({ headers }));
    };
    await expect(store.get(key, { range: { start: 0, end: 5 } })).rejects.toMatchObject({ fault: 'corrupt' });
  });

  it('knows its own first try when a conditional put is retried', async () => {
    proxy.next(['lost-reply']);
    const version = await store.put(`${key}-lease`, text('mine'), { ifAbsent: true });
    expect(methods()).toBe('PUT PUT HEAD');
    proxy.next(['lost-reply']);
    expect(await store.put(`${key}-lease`, text('still'), { ifVersion: version! })).toBeDefined();
    proxy.next(['lost-reply']);
    expect(await store.put(`${key}-lease`, text('still'), { ifAbsent: true })).toBeUndefined();
  });

  it('retries a conflict, and starts a multipart put over', async () => {
    proxy.next(['conflict']);
    expect(await store.put(`${key}-small`, text('x'), { ifAbsent: true })).toBeDefined();
    proxy.next(['conflict'], ({ method, query }) => method === 'POST' && query.has('uploadId'));
    expect(
      await store.put(`${key}-large`, LARGE.subarray(0, PART_BYTES + 1), { ifAbsent: true }),
    ).toBeDefined();
    expect(methods()).toBe('PUT PUT POST PUT PUT POST DELETE POST PUT PUT POST');
  });

  it('drops the quotes for a store that refuses a quoted ETag', async () => {
    const { version } = (await store.head(key))!;
    proxy.inject = ({ headers }) =>
      headers['if-match']?.startsWith('"') && s3Refusal(412, 'PreconditionFailed');
    expect(await store.put(key, text('new'), { ifVersion: version })).toBeDefined();
  });

  it.each([
    ['whose reply is lost', 'lost-reply' as const],
    ['that fails inside a 200', s3Refusal(200, 'InternalError')],
  ])('repeats a completion %s', async (_, fault) => {
    const upload = await store.beginUpload(key);
    const tag = await store.uploadPart(upload, 1, text('parts'));
    proxy.next([fault]);
    await store.completeUpload(upload, [tag]);
    expect(String(await store.get(key))).toBe('parts');
  });

  it('aborts a large put that fails', async () => {
    proxy.inject = ({ query }) => query.get('partNumber') === '2' && 'denied';
    await expect(store.put(key, LARGE)).rejects.toThrow('s3:PutObject');
    expect(methods()).toMatch(/DELETE$/);
  });

  it('sends Content-MD5 with a batch delete, and hears of keys that failed', async () => {
    const body = '<DeleteResult><Error><Key>a</Key><Code>AccessDenied</Code></Error></DeleteResult>';
    let sent: Buffer;
    proxy.next([
      (exchange) => {
        sent = exchange.body;
        exchange.reply({ status: 200, headers: {}, body });
      },
      'denied',
    ]);
    const keys = ['a', 'b'].map((name) => `s3://${stack.bucket}/${name}`);
    await expect(store.delete(keys)).rejects.toMatchObject({ fault: 'denied', location: keys[0] });
    expect(proxy.requests[0].headers['content-md5']).toBe(createHash('md5').update(sent!).digest('base64'));
  });

  it('never reads a refusal as absence', async () => {
    proxy.inject = () => 'denied';
    await expect(store.head(key)).rejects.toThrow(/access is denied \(HTTP 403\).*s3:ListBucket/);
  });

  it('follows a bucket to its region, once', async () => {
    const moved = s3Refusal(301, 'PermanentRedirect', { 'x-amz-bucket-region': 'eu-west-3' });
    await stack.minio.makeBucket('abroad');
    proxy.inject = ({ headers }) => !headers.authorization!.includes('/eu-west-3/') && moved;
    await store.put('s3://abroad/a', text('x'));
    expect(String(await store.get('s3://abroad/a'))).toBe('x');
    expect(methods()).toBe('PUT PUT GET');
  });

  it('bounds its requests, and lets go of a stream that is left early', async () => {
    let [open, peak] = [0, 0];
    proxy.inject = (request) =>
      isGet(request) &&
      ((exchange) => {
        peak = Math.max(peak, ++open);
        exchange.response.on('close', () => open--);
        if (request.headers.range) return pass(exchange);
        exchange.response.writeHead(200, { 'content-length': 2 ** 20 }).write('first');
      });
    await Promise.all(Array.from({ length: 200 }, () => store.get(key, { range: { start: 0, end: 1 } })));
    expect(peak).toBeLessThanOrEqual(64);
    for await (const _chunk of store.stream(key)) if (_chunk) break;
    await vi.waitFor(() => expect(open).toBe(0), 10_000);
  });
});

describe('a wrong set-up', () => {
  beforeEach(async () => {
    vi.unstubAllEnvs();
    await localStack();
    vi.stubEnv('AWS_CONFIG_FILE', '/nonexistent');
    vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', '/nonexistent');
  });

  it.each([
    ['a missing bucket', {}, 'no-bucket', /no bucket named "absent".*aws s3 mb/],
    ['no credentials', { AWS_ACCESS_KEY_ID: undefined }, 'denied', /no AWS credentials.*AWS_PROFILE/],
    ['no region', { AWS_REGION: undefined }, 'denied', /no AWS region.*AWS_REGION/],
    [
      'a closed port',
      { AWS_ENDPOINT_URL_S3: 'http://127.0.0.1:9' },
      'unreachable',
      /does not answer.*AWS_ENDPOINT_URL_S3/,
    ],
    ['an endpoint with no scheme', { AWS_ENDPOINT_URL_S3: 'localhost:9' }, 'denied', /not a URL/],
  ])('explains %s', { timeout: 10_000 }, async (_, env, fault, message) => {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const error = await createStore()
      .get('s3://absent/key')
      .catch((thrown) => thrown);
    expect(error).toMatchObject({ fault, message: expect.stringMatching(message) });
    expect(error.message).not.toContain('\n');
  });

  it('tries a silent endpoint twice', async () => {
    const silent = createServer((socket) => socket.resume());
    vi.stubEnv('AWS_ENDPOINT_URL_S3', await listen(silent));
    const usage = noUsage();
    const store = new S3Store(usage, undefined, {
      raceMs: 100,
      silenceMs: 800,
      outageMs: 60_000,
      failures: 10,
    });
    await expect(store.get('s3://absent/key')).rejects.toMatchObject({ fault: 'unreachable' });
    expect(usage.gets).toBe(2);
    silent.close();
  });
});
