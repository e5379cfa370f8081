// A write whose reply is lost may have happened, and its retry then meets its own result. So objects written
// under a condition, or in parts, carry a token by which the writer knows them.
import { randomUUID } from 'node:crypto';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { backOff } from '../../aws/patience.ts';
import { isStorageFault } from '../../errors.ts';
import { PART_BYTES, type Location, type PutCondition, type Upload } from '../store.ts';
import type { Attempt, Requester } from './requester.ts';
import { refusalOf } from './s3-errors.ts';
import { headObject, versionOf } from './s3-read.ts';

const TOKEN = 'fulgur-token';
const PARTS_AT_ONCE = 4;

/** The slowest link that sends a body in its first try. */
const BYTES_PER_MS = 256;

type Conditions = { IfNoneMatch?: string; IfMatch?: string };

interface Commit {
  location: Location;
  token: string;
  condition?: PutCondition;
  extraMs: number;
  send: (attempt: Attempt, conditions: Conditions) => Promise<{ ETag?: string }>;
}

export async function putObject(
  requester: Requester,
  location: Location,
  bytes: Uint8Array,
  condition?: PutCondition,
): Promise<string | undefined> {
  const put = bytes.length > PART_BYTES ? putInParts : putWhole;
  for (let conflicts = 1; ; conflicts++) {
    try {
      return await put(requester, location, bytes, condition);
    } catch (error) {
      // 409: another conditional write was under way, and neither has won yet.
      if (refusalOf(error).status !== 409 || conflicts === requester.patience.failures) throw error;
      await backOff(conflicts, 2000);
    }
  }
}

function putWhole(requester: Requester, location: Location, Body: Uint8Array, condition?: PutCondition) {
  const token = randomUUID();
  const Metadata = condition && { [TOKEN]: token };
  return commit(requester, {
    location,
    token,
    condition,
    extraMs: Body.length / BYTES_PER_MS,
    send: ({ client, object, options }, conditions) =>
      client.send(new PutObjectCommand({ ...object, ...conditions, Body, Metadata }), options),
  });
}

async function putInParts(
  requester: Requester,
  location: Location,
  bytes: Uint8Array,
  condition?: PutCondition,
) {
  const upload = await beginUpload(requester, location);
  const limit = pLimit(PARTS_AT_ONCE);
  let failed = false;
  const parts = Array.from({ length: Math.ceil(bytes.length / PART_BYTES) }, (_, index) =>
    limit(async () => {
      const part = bytes.subarray(index * PART_BYTES, (index + 1) * PART_BYTES);
      return failed ? '' : uploadPart(requester, upload, index + 1, part);
    }),
  );
  let version: string | undefined;
  try {
    return (version = await completeUpload(requester, upload, await Promise.all(parts), condition));
  } finally {
    if (version === undefined) {
      failed = true;
      await Promise.allSettled(parts);
      await abortUpload(requester, upload).catch(() => {});
    }
  }
}

/** An upload's id is its token, a space, and the id that S3 gave it. */
function parseId({ id }: Upload): { token: string; UploadId: string } {
  const space = id.indexOf(' ');
  return { token: id.slice(0, Math.max(space, 0)), UploadId: id.slice(space + 1) };
}

export async function beginUpload(requester: Requester, location: Location): Promise<Upload> {
  const token = randomUUID();
  const { UploadId } = await requester.run({
    action: 'write',
    location,
    billed: 'puts',
    send: ({ client, object, options }) =>
      client.send(new CreateMultipartUploadCommand({ ...object, Metadata: { [TOKEN]: token } }), options),
  });
  return { location, id: `${token} ${UploadId}` };
}

export async function uploadPart(requester: Requester, upload: Upload, PartNumber: number, Body: Uint8Array) {
  const { UploadId } = parseId(upload);
  const { ETag } = await requester.run({
    action: 'write',
    location: upload.location,
    billed: 'puts',
    extraMs: Body.length / BYTES_PER_MS,
    send: ({ client, object, options }) =>
      client.send(new UploadPartCommand({ ...object, UploadId, PartNumber, Body }), options),
  });
  return ETag!;
}

export function completeUpload(
  requester: Requester,
  upload: Upload,
  tags: string[],
  condition?: PutCondition,
) {
  const { token, UploadId } = parseId(upload);
  const MultipartUpload = { Parts: tags.map((ETag, index) => ({ ETag, PartNumber: index + 1 })) };
  return commit(requester, {
    location: upload.location,
    token,
    condition,
    extraMs: 1000 * tags.length,
    send: ({ client, object, options }, conditions) =>
      client.send(
        new CompleteMultipartUploadCommand({ ...object, ...conditions, UploadId, MultipartUpload }),
        options,
      ),
  });
}

export async function abortUpload(requester: Requester, upload: Upload): Promise<void> {
  const { UploadId } = parseId(upload);
  try {
    await requester.run({
      action: 'delete',
      location: upload.location,
      billed: 'deletes',
      send: ({ client, object, options }) =>
        client.send(new AbortMultipartUploadCommand({ ...object, UploadId }), options),
    });
  } catch (error) {
    if (!isStorageFault(error, 'missing')) throw error;
  }
}

/** Makes an object visible. Gives its version, or undefined when the condition did not hold. */
async function commit(requester: Requester, write: Commit, quote = '"'): Promise<string | undefined> {
  const { location, condition, extraMs } = write;
  const wanted = condition && 'ifVersion' in condition ? condition.ifVersion : undefined;
  const conditions = !condition
    ? {}
    : wanted === undefined
      ? { IfNoneMatch: '*' }
      : { IfMatch: quote + wanted + quote };
  let inDoubt = false;
  try {
    const { ETag } = await requester.run({
      action: 'write',
      location,
      billed: 'puts',
      extraMs,
      send: (attempt) => write.send(attempt, conditions),
      onDoubt: () => (inDoubt = true),
    });
    return versionOf(ETag);
  } catch (error) {
    const { status, name } = refusalOf(error);
    const closed = name === 'NoSuchUpload';
    // If-Match on a missing key is a 404.
    const unmet = status === 412 || (wanted !== undefined && isStorageFault(error, 'missing') && !closed);
    if (!unmet && !closed && status !== 409) throw error;

    // Some Ceph deployments refuse every quoted ETag.
    const { endpoint } = await requester.connection(location);
    const maybeQuotes = status === 412 && wanted !== undefined && quote !== '' && endpoint !== undefined;
    const current = inDoubt || maybeQuotes ? await headObject(requester, location) : undefined;
    if (current?.Metadata?.[TOKEN] === write.token) return versionOf(current.ETag);
    if (maybeQuotes && current && versionOf(current.ETag) === wanted) return commit(requester, write, '');
    if (!unmet) throw error;
  }
}
