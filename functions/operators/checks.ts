import { UsageError } from '../../core/errors.ts';
import { show } from '../../core/show.ts';
import { refusePromise } from '../../core/synchronous.ts';

export function asPair(record: unknown): [unknown, unknown] {
  return Array.isArray(record) && record.length === 2
    ? (record as [unknown, unknown])
    : refuseNonPair(record);
}

export function asNumber(record: unknown): number {
  if (typeof record === 'number') return record;
  throw new UsageError(
    `This operation needs numbers, but got ${show(record)}. Convert first, as with .map(Number).`,
  );
}

export function refuseNonPair(record: unknown): never {
  throw new UsageError(
    `This operation needs [key, value] pairs, but got ${show(record)}. Map to pairs first.`,
  );
}

export function iterate(value: unknown, operation: string): Iterator<unknown> {
  if (value instanceof Promise) refusePromise(value, operation);
  if (typeof value === 'object' && value !== null && Symbol.iterator in value) {
    return (value as Iterable<unknown>)[Symbol.iterator]();
  }
  const remedy =
    typeof value === 'string'
      ? 'Write [text] for one record, or [...text] for its characters'
      : 'Return [] for no records';
  throw new UsageError(
    `The function given to ${operation} must return an iterable, not ${show(value)}. ${remedy}.`,
  );
}
