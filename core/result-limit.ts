import { LimitError } from './errors.ts';

export function resultTooLarge(limitBytes: number): LimitError {
  return new LimitError(
    `The result needs more than ${Number((limitBytes / 2 ** 20).toFixed(2))} MB of the driver's memory. ` +
      'Save it to files, or read it a partition at a time with toLocalIterator. To allow more, raise maxResultMb, ' +
      "and Node's --max-old-space-size to twice that.",
  );
}
