import {
  CREDENTIALS_REMEDY,
  describeFailure,
  neverConnected,
  rejectsCredentials,
  statusOf,
  type RequestFailure,
} from '../../aws/request-failure.ts';
import { StorageError, type StorageFault } from '../../errors.ts';
import { splitS3 } from '../location.ts';
import { objectChanged, uploadClosed } from '../store-errors.ts';
import type { Location } from '../store.ts';
import type { Connection } from './connection.ts';

export type Action = 'read' | 'write' | 'list' | 'delete';

const PERMISSIONS: Record<Action, string> = {
  read: 's3:GetObject and s3:ListBucket (without which a missing object is refused too)',
  write: 's3:PutObject',
  list: 's3:ListBucket',
  delete: 's3:DeleteObject and s3:AbortMultipartUpload',
};

const PASSING_FAILURES = new Set([
  'BadDigest',
  'IncompleteBody',
  'InternalError',
  'OperationAborted',
  'RequestTimeout',
  'RequestTimeTooSkewed',
  'XAmzContentSHA256Mismatch',
]);

const isFull = (error: RequestFailure): boolean =>
  statusOf(error) === 507 || /StorageFull|QuotaExceeded/.test(error.name);

export const isThrottle = (error: RequestFailure): boolean =>
  error.name === 'SlowDown' || [429, 503].includes(statusOf(error) ?? 0);

export function isTransient(error: RequestFailure): boolean {
  if (isFull(error) || error.name === 'CredentialsProviderError') return false;
  const status = statusOf(error);
  // A failure with a good status is a body that broke off, or an error sent inside a 200.
  if (status === undefined || status < 300) return true;
  return (
    (status >= 500 && status !== 501) ||
    status === 408 ||
    isThrottle(error) ||
    PASSING_FAILURES.has(error.name)
  );
}

/** The region that a response says the bucket is in, when it turns a request away for that reason. */
export function redirectedRegion(error: RequestFailure & { Region?: string }): string | undefined {
  if (![301, 307, 400].includes(statusOf(error) ?? 0)) return undefined;
  return error.$response?.headers?.['x-amz-bucket-region'] ?? error.Region;
}

/** The response behind a `StorageError`, for the callers to which some refusals are answers. */
export function refusalOf(error: unknown): { status?: number; name?: string } {
  const cause = error instanceof StorageError ? (error.cause as RequestFailure | undefined) : undefined;
  return cause ? { status: statusOf(cause), name: cause.name } : {};
}

export function s3Error(
  cause: RequestFailure,
  action: Action,
  location: Location,
  via: Connection,
): StorageError {
  if (cause.name === 'NoSuchUpload') return uploadClosed(location, cause);
  if (statusOf(cause) === 412) return objectChanged(location, cause);
  const [fault, reason] = explain(cause, action, splitS3(location).bucket, via);
  return new StorageError(`Cannot ${action} ${location}: ${reason}`, { fault, location, cause });
}

function explain(
  error: RequestFailure,
  action: Action,
  bucket: string,
  via: Connection,
): [StorageFault, string] {
  const status = statusOf(error);
  const detail = describeFailure(error);
  const server = via.endpoint ?? `S3 in ${via.regionOf(bucket)}`;
  if (error.name === 'NoSuchBucket' || error.name === 'InvalidBucketName') {
    return [
      'no-bucket',
      `${server} has no bucket named "${bucket}". Check the name, or create it with \`aws s3 mb s3://${bucket}\`.`,
    ];
  }
  if (status === 404) return ['missing', 'there is no such object. Check the path.'];
  if (isFull(error)) return ['full', `${server} is full (${detail}). Free some space or raise its quota.`];
  if (rejectsCredentials(error) || error.name === 'CredentialsProviderError') {
    return ['denied', `the AWS credentials were not accepted (${detail}). ${CREDENTIALS_REMEDY}`];
  }
  if (error.name === 'InvalidObjectState') return ['denied', 'the object is archived. Restore it first.'];
  if (status === 401 || status === 403) {
    return [
      'denied',
      `access is denied (${detail}). Check the credentials, and allow ${PERMISSIONS[action]} on "${bucket}". ` +
        'For tasks on Lambda, name the bucket when you run `fulgur deploy`.',
    ];
  }
  if (neverConnected(error) || (status === undefined && !via.hasAnswered)) {
    const remedy = via.endpoint
      ? 'Start the server, or correct AWS_ENDPOINT_URL_S3 (or AWS_ENDPOINT_URL).'
      : 'Check the network and AWS_REGION.';
    return ['unreachable', `${server} does not answer (${detail}). ${remedy}`];
  }
  if (isThrottle(error)) {
    return [
      'unavailable',
      `${server} kept asking to slow down (${detail}). Lower \`concurrency\`, or try later.`,
    ];
  }
  if (isTransient(error)) return ['unavailable', `${server} kept failing (${detail}). Try again later.`];
  return ['denied', `${server} refused the request (${detail}). Check the location and the endpoint.`];
}
