import type { Readable } from 'node:stream';
import { GetObjectCommand, HeadObjectCommand, type HeadObjectCommandOutput } from '@aws-sdk/client-s3';
import { backOff, watchdog } from '../../aws/patience.ts';
import type { RequestFailure } from '../../aws/request-failure.ts';
import { isStorageFault, StorageError } from '../../errors.ts';
import { splitS3 } from '../location.ts';
import { objectChanged } from '../store-errors.ts';
import type { Location, ReadOptions } from '../store.ts';
import type { Attempt, Requester } from './requester.ts';
import { refusalOf, s3Error } from './s3-errors.ts';

/** A body up to this size is read as part of its request, and so is raced and retried whole. */
const SMALL_BYTES = 256 * 1024;

/** Servers differ in whether they quote an ETag, even between their own operations. */
export const versionOf = (etag: string | undefined): string => (etag ?? '').replace(/^(W\/)?"|"$/g, '');

export async function headObject(
  requester: Requester,
  location: Location,
): Promise<HeadObjectCommandOutput | undefined> {
  try {
    return await requester.run({
      action: 'read',
      location,
      billed: 'gets',
      raced: true,
      send: ({ client, object, options }) => client.send(new HeadObjectCommand(object), options),
    });
  } catch (error) {
    if (!isStorageFault(error, 'missing')) throw error;
  }
}

/** Streams an object or range. A body that stalls or breaks off is resumed where it stopped, in the same version. */
export async function* readObject(
  requester: Requester,
  location: Location,
  { range, version }: ReadOptions = {},
): AsyncGenerator<Buffer> {
  let start = range?.start ?? 0;
  const end = range?.end ?? Infinity;
  // S3 answers a reversed range with the whole object.
  if (end <= start) return;
  if (splitS3(location).key === '') {
    throw new StorageError(`Cannot read ${location}: it is a bucket, not an object.`, {
      fault: 'missing',
      location,
    });
  }

  for (let failures = 0; ;) {
    const response = await open(requester, { location, start, end, version });
    if (!response) return;
    const { body, length } = response;
    if (Buffer.isBuffer(body)) {
      if (body.length > 0) yield body;
      return;
    }
    version = response.version || undefined;
    const stop = start + length;
    try {
      for await (const chunk of watched(body, requester.patience.silenceMs * 2 ** Math.min(failures, 3))) {
        start += chunk.length;
        failures = 0;
        yield chunk;
      }
      if (start < stop) throw endedEarly();
      return;
    } catch (error) {
      if (start === stop) return;
      if (++failures >= requester.patience.failures) {
        throw s3Error(error as RequestFailure, 'read', location, await requester.connection(location));
      }
    } finally {
      body.destroy();
    }
    await backOff(failures, 2000);
  }
}

interface Read {
  location: Location;
  start: number;
  end: number;
  version?: string;
}

interface Response {
  body: Buffer | Readable;
  /** NaN when the server does not say. */
  length: number;
  version: string;
}

/** Undefined when the range starts past the object's end. */
async function open(requester: Requester, read: Read): Promise<Response | undefined> {
  const { location } = read;
  try {
    const send = (attempt: Attempt) => request(attempt, read);
    return await requester.run({ action: 'read', location, billed: 'gets', raced: true, send });
  } catch (error) {
    if (refusalOf(error).status !== 416) throw error;
  }
}

async function request({ client, object, options, progress }: Attempt, read: Read): Promise<Response> {
  const { start, end, version } = read;
  const whole = start === 0 && end === Infinity;
  const Range = whole ? undefined : `bytes=${start}-${end > Number.MAX_SAFE_INTEGER ? '' : end - 1}`;
  const IfMatch = version === undefined ? undefined : `"${version}"`;
  const response = await client.send(new GetObjectCommand({ ...object, Range, IfMatch }), options);
  const body = response.Body as Readable;
  // A connection may break before anyone reads the body; the reader still hears of it.
  body.on('error', () => {});
  progress();
  try {
    const found = versionOf(response.ETag);
    if (version !== undefined && found && found !== version) throw objectChanged(read.location);
    const length = checkedLength(read, response.ContentRange, response.ContentLength);
    if (!(length <= SMALL_BYTES)) return { body, length, version: found };

    const chunks: Buffer[] = [];
    for await (const chunk of body) {
      progress();
      chunks.push(chunk as Buffer);
    }
    const bytes = Buffer.concat(chunks);
    if (bytes.length !== length) throw endedEarly();
    return { body: bytes, length, version: found };
  } catch (error) {
    body.destroy();
    throw error;
  }
}

/** Other bytes than those asked for would be another partition's records. */
function checkedLength({ location, start, end }: Read, contentRange?: string, contentLength = NaN): number {
  const sent = /^bytes (\d+)-(\d+)\/(\d+)/.exec(contentRange ?? '')?.map(Number);
  if (!sent && start === 0 && (end === Infinity || contentLength <= end)) return contentLength;
  if (sent?.[1] === start && sent[2] + 1 === Math.min(end, sent[3])) return sent[2] + 1 - start;
  throw new StorageError(
    `Cannot read ${location}: asked for bytes ${start} to ${end}, the server sent ${contentRange ?? 'all of it'}. ` +
      'Use a store that honours the Range header.',
    { fault: 'corrupt', location },
  );
}

/** Only time spent waiting for the server counts as silence, not time that the reader takes. */
async function* watched(body: Readable, silenceMs: number): AsyncGenerator<Buffer> {
  const listen = () => watchdog(silenceMs, () => body.destroy(new Error('the response stalled')));
  let silence = listen();
  try {
    for await (const chunk of body) {
      silence.stop();
      yield chunk as Buffer;
      silence = listen();
    }
  } finally {
    silence.stop();
  }
}

const endedEarly = (): Error => new Error('the response ended early');
