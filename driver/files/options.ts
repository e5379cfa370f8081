import type { CsvLayout } from '../../core/files/partition.ts';
import type { ParquetSchema, WritableType } from '../../core/files/target.ts';

interface SourceOptions {
  /** Cut files by Hadoop's rule into at least this many partitions. Without it, the planner decides. */
  minPartitions?: number;
}

interface RecordLimit {
  /** The largest record, in MiB, up to 500. Default: 64, or 256 where a whole file is one record. */
  maxRecordMb?: number;
}

interface BadRecordOptions {
  /** `'skip'` counts and reports bad records instead of failing the job. */
  onError?: 'fail' | 'skip';
}

export interface WholeTextOptions extends SourceOptions, RecordLimit {
  /** A WHATWG label such as `'windows-1252'`, `'shift_jis'` or `'gb18030'`. A byte-order mark overrides it. */
  encoding?: string;
  /** `'replace'` turns bytes that are not valid into U+FFFD instead of failing the job. */
  invalid?: 'fail' | 'replace';
  /** Default: found from each file's first bytes and name. */
  compression?: 'none' | 'gzip' | 'bzip2' | 'zstd' | 'deflate' | 'snappy';
}

export interface TextOptions extends WholeTextOptions, BadRecordOptions {}

export interface BinaryOptions extends SourceOptions, RecordLimit {}

export interface JsonOptions extends TextOptions {
  /** One value a line, or one array of records a file. Default: found from each file. */
  layout?: 'lines' | 'array';
}

export interface CsvOptions extends TextOptions, CsvLayout {}

interface CellTypes {
  string: string;
  number: number;
  integer: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}

type Cell<T> = T extends `${infer Type extends keyof CellTypes}?`
  ? CellTypes[Type] | null
  : T extends keyof CellTypes
    ? CellTypes[T]
    : never;

/** A row of `csvFile`: the typed columns as declared, and strings for the rest. */
export type CsvRow<O extends CsvOptions> = O extends { columns: infer Columns }
  ? { -readonly [Name in keyof Columns]: Cell<Columns[Name]> } & Record<string, string>
  : Record<string, string>;

export interface ParquetOptions extends SourceOptions {
  /** The top-level columns to read; the bytes of the others are never fetched. */
  columns?: readonly string[];
}

export interface SequenceOptions extends SourceOptions, RecordLimit, BadRecordOptions {
  /** `'replace'` turns bytes of a Text that are not UTF-8 into U+FFFD instead of failing the job. */
  invalid?: 'fail' | 'replace';
}

export type ObjectOptions = SourceOptions;

export interface SaveTextOptions {
  /** Replace what the folder holds, once the new output is complete. */
  overwrite?: boolean;
  compression?: 'none' | 'gzip' | 'deflate' | 'snappy';
}

export type SaveJsonOptions = SaveTextOptions;

export type SaveObjectOptions = SaveTextOptions;

export interface SaveCsvOptions extends SaveTextOptions {
  /** The columns to write, in order. Default: the properties of the first 1,000 records. */
  columns?: readonly string[];
  /** `false` leaves the header out of each part. */
  header?: boolean;
  delimiter?: string;
  /** `false` writes text that a spreadsheet would run as a formula as it is. */
  escapeFormulas?: boolean;
}

export interface SaveParquetOptions extends Pick<SaveTextOptions, 'overwrite'> {
  /** Default: snappy. */
  compression?: 'none' | 'gzip' | 'snappy';
  /** Every column, as in `{ id: 'int64', tags: ['string'] }`. Default: from the first 1,000 records. */
  schema?: ParquetSchema;
}

export interface SaveSequenceOptions extends SaveTextOptions {
  /** Default: from the first 1,000 records. */
  keyType?: WritableType;
  /** Default: from the first 1,000 records. */
  valueType?: WritableType;
  /** Compress blocks of records (the default), or each value alone. */
  compressionType?: 'block' | 'record';
}
