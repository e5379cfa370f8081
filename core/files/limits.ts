export const MIB = 2 ** 20;

/** A line, a CSV row or a JSON value, unless `maxRecordMb` says otherwise. */
export const DEFAULT_RECORD_MB = 64;

/** V8's strings end a little below 512 MiB. */
export const MAX_RECORD_MB = 500;

/** A file that is one record, unless `maxRecordMb` says otherwise. */
export const DEFAULT_WHOLE_FILE_MB = 256;

/** A block or page of a binary format, once decompressed. */
export const MAX_BLOCK_BYTES = 512 * MIB;

/** Arrays and objects inside one another, in JSON. */
export const MAX_NESTING = 256;
