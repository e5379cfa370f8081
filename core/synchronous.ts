import { UsageError } from './errors.ts';

export function refusePromise(promise: Promise<unknown>, operation: string): never {
  // Left alone, its rejection would end the process.
  promise.catch(() => {});
  throw new UsageError(
    `The function given to ${operation} returned a promise, which would not be awaited. ` +
      'Do asynchronous work in mapAsync or mapPartitions.',
  );
}

/** What a callback returned, provided that it is no promise. */
export function synchronous<T>(value: T, operation: string): T {
  return value instanceof Promise ? refusePromise(value, operation) : value;
}
