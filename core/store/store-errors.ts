// The faults that every store words alike.
import { StorageError } from '../errors.ts';
import type { Location } from './store.ts';

export const objectChanged = (location: Location, cause?: unknown): StorageError =>
  new StorageError(`${location} changed while it was being read. Run again once nothing writes to it.`, {
    fault: 'changed',
    location,
    cause,
  });

export const uploadClosed = (location: Location, cause?: unknown): StorageError =>
  new StorageError(`The upload of ${location} is no longer open: it was completed, aborted or has expired.`, {
    fault: 'missing',
    location,
    cause,
  });
