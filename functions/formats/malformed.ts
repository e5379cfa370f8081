import { MIB } from '../../core/files/limits.ts';

/** A fault in a file's contents. Parsers know the offset; `readPartition` adds the file's name. */
export class Malformed extends Error {
  constructor(
    reason: string,
    readonly offset?: number,
    options?: ErrorOptions,
  ) {
    super(reason, options);
  }
}

export const truncated = (what: string, offset?: number): Malformed =>
  new Malformed(`${what} ends too soon, so the file is truncated. Copy or write it again.`, offset);

export const damaged = (detail: string, offset?: number, cause?: unknown): Malformed =>
  new Malformed(`the file is damaged (${detail}). Copy or write it again.`, offset, { cause });

export const tooLarge = (what: string, limit: number, offset?: number): Malformed =>
  new Malformed(
    `${what} is larger than the limit of ${limit / MIB} MiB. Check that the file has the format you expect; ` +
      'if it has, raise the option maxRecordMb.',
    offset,
  );

export const blockTooLarge = (limit: number, offset?: number): Malformed =>
  new Malformed(
    `a block holds more than the limit of ${Math.ceil(limit / MIB)} MiB once decompressed. ` +
      'The file is damaged, or must be written again with smaller blocks.',
    offset,
  );
