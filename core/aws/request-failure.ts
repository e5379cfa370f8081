// Reading a request that failed, to any AWS service.
import { messageOf } from '../errors.ts';

/** The fields by which the SDK and Node describe a failed request. */
export interface RequestFailure extends Error {
  code?: string;
  syscall?: string;
  errors?: RequestFailure[];
  $metadata?: { httpStatusCode?: number; requestId?: string };
  $response?: { statusCode?: number; headers?: Record<string, string | undefined> };
}

/** Undefined when no response came. */
export const statusOf = (error: RequestFailure): number | undefined =>
  error.$metadata?.httpStatusCode ?? error.$response?.statusCode;

/** No connection was made, so the request was not sent. */
export function neverConnected(error: RequestFailure): boolean {
  if (error.errors) return error.errors.every(neverConnected);
  return (
    error.syscall === 'connect' ||
    error.syscall === 'getaddrinfo' ||
    /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|^EPROTO$|^ERR_SSL/.test(error.code ?? '') ||
    error.message.includes('did not establish a connection')
  );
}

const CREDENTIAL_FAILURES =
  /^(InvalidAccessKeyId|SignatureDoesNotMatch|(Expired|Invalid)Token|InvalidSignature|UnrecognizedClient)/;

export const rejectsCredentials = (error: RequestFailure): boolean => CREDENTIAL_FAILURES.test(error.name);

export const CREDENTIALS_REMEDY =
  'Check AWS_PROFILE or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and renew them if they have expired.';

/** A failure in a few words, to go between brackets. */
export function describeFailure(error: RequestFailure): string {
  if (error.errors?.length) return describeFailure(error.errors[0]);
  const status = statusOf(error);
  if (status === undefined) return firstLine(error);
  // A response with no body, as to HEAD, gives the SDK nothing to name.
  if (/^Unknown/.test(error.message) || error.name === 'SyntaxError') return `HTTP ${status}`;
  return `${error.name}: ${firstLine(error)}`;
}

export const firstLine = (error: unknown): string =>
  messageOf(error).trim().split('\n')[0].replace(/\.$/, '');
