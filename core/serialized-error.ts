import { types } from 'node:util';
import * as errors from './errors.ts';
import { show } from './show.ts';
import type { SerializedError } from './task.ts';

const MAX_TEXT = 16_000;
const MAX_CAUSES = 5;

/** Whatever was thrown, as plain data. */
export function serializeError(thrown: unknown, depth = 0): SerializedError {
  if (!types.isNativeError(thrown) && !(thrown instanceof Error)) {
    return {
      name: 'Error',
      message: typeof thrown === 'string' ? thrown.slice(0, MAX_TEXT) : show(thrown, 1000),
    };
  }
  const error: SerializedError = {
    name: String(thrown.name),
    message: String(thrown.message).slice(0, MAX_TEXT),
  };
  if (typeof thrown.stack === 'string') {
    error.stack = thrown.stack.replace(thrown.message, () => error.message).slice(0, 2 * MAX_TEXT);
  }
  if ('code' in thrown && typeof thrown.code === 'string') error.code = thrown.code;
  if (thrown instanceof errors.StorageError)
    error.storage = { fault: thrown.fault, location: thrown.location };
  if (thrown.cause !== undefined && depth < MAX_CAUSES) error.cause = serializeError(thrown.cause, depth + 1);
  return error;
}

const CLASSES = [
  errors.ConfigError,
  errors.UsageError,
  errors.ClosureError,
  errors.RecordError,
  errors.InputError,
  errors.OutputError,
  errors.ExecutorError,
  errors.LimitError,
];

/** One of Fulgur's own errors comes back in its class; any other as an `Error` with its name and code. */
export function reviveError(error: SerializedError, message = error.message): Error {
  const options = error.cause && { cause: reviveError(error.cause) };
  const revived = error.storage
    ? new errors.StorageError(message, {
        ...error.storage,
        fault: error.storage.fault as errors.StorageFault,
        ...options,
      })
    : new (CLASSES.find(({ code }) => code === error.code) ?? Error)(message, options);
  if (error.code !== undefined) Object.assign(revived, { code: error.code });
  Object.defineProperty(revived, 'name', { value: error.name, writable: true, configurable: true });
  revived.stack = `${error.name}: ${message}${stackFrames(error.stack)}`;
  return revived;
}

/** A stack without its message. */
export const stackFrames = (stack = ''): string => /\n\s+at [^]*/.exec(stack)?.[0] ?? '';
