const BRAND = Symbol.for('fulgur.error');

/** The base of every error that Fulgur raises. Its `code` is stable; its message names a cause and a remedy. */
export class FulgurError extends Error {
  static readonly code: string = 'FULGUR';
  readonly code: string;

  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = new.target.code;
    Object.defineProperty(this, BRAND, { value: true });
    Object.defineProperty(this, 'name', { value: nameOf(this.code), writable: true, configurable: true });
  }

  /** Compares codes, so that errors are recognised across two copies of the library. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (typeof value !== 'object' || value === null || !(BRAND in value)) return false;
    return this.code === 'FULGUR' || (value as unknown as FulgurError).code === this.code;
  }
}

/** Class names do not survive minification; codes do. */
function nameOf(code: string): string {
  const word = code.replace('FULGUR_', '');
  return `${word[0]}${word.slice(1).toLowerCase()}Error`;
}

/** An option, environment variable, flag or deployment is wrong or missing. */
export class ConfigError extends FulgurError {
  static override readonly code = 'FULGUR_CONFIG';
}

/** An operation was given something that it cannot work with. */
export class UsageError extends FulgurError {
  static override readonly code = 'FULGUR_USAGE';
}

/** A function, or something that it uses, cannot travel to a task. */
export class ClosureError extends FulgurError {
  static override readonly code = 'FULGUR_CLOSURE';
}

/** A record cannot be stored, compared or used as a key. */
export class RecordError extends FulgurError {
  static override readonly code = 'FULGUR_RECORD';
}

/** An input file is missing, malformed, or changed during the job. */
export class InputError extends FulgurError {
  static override readonly code = 'FULGUR_INPUT';
}

/** An output cannot be written where, or how, it was asked for. */
export class OutputError extends FulgurError {
  static override readonly code = 'FULGUR_OUTPUT';
}

/** A task failed on every attempt. `cause` holds the last failure, with its stack. */
export class TaskError extends FulgurError {
  static override readonly code = 'FULGUR_TASK';
  stageId?: number;
  partitionId?: number;
  attempts?: number;
}

/** The task function cannot be reached, does not exist, or is of another version. */
export class ExecutorError extends FulgurError {
  static override readonly code = 'FULGUR_EXECUTOR';
}

/** A job passed a limit on memory, disk, result size or cost. */
export class LimitError extends FulgurError {
  static override readonly code = 'FULGUR_LIMIT';
}

/** A job was cancelled, or its Context was stopped. */
export class CancelledError extends FulgurError {
  static override readonly code = 'FULGUR_CANCELLED';
}

export type StorageFault =
  /** No object at this location. */
  | 'missing'
  /** The object no longer has the version that was asked for. */
  | 'changed'
  /** The bytes fail their checksum, or are fewer than were stored. */
  | 'corrupt'
  | 'no-bucket'
  /** Credentials are absent or wrong, or lack a permission. */
  | 'denied'
  /** Nothing answers at the endpoint. */
  | 'unreachable'
  /** The store kept failing through its retries; a later attempt may succeed. */
  | 'unavailable'
  | 'full';

/** A directory or bucket could not be read or written. */
export class StorageError extends FulgurError {
  static override readonly code = 'FULGUR_STORAGE';
  readonly fault: StorageFault;
  readonly location: string;

  constructor(message: string, details: { fault: StorageFault; location: string; cause?: unknown }) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.fault = details.fault;
    this.location = details.location;
  }
}

export function isStorageFault(error: unknown, ...faults: StorageFault[]): error is StorageError {
  return error instanceof StorageError && faults.includes(error.fault);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
