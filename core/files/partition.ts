import type { Location } from '../store/store.ts';
import type { Compression } from './compression.ts';

export type CellType = 'string' | 'number' | 'integer' | 'bigint' | 'boolean' | 'date';

/** With a question mark, an empty cell is `null`. */
export type ColumnType = CellType | `${CellType}?`;

/** How bytes become text. What is absent is found from the file. */
export interface Decoding {
  encoding?: string;
  invalid?: 'fail' | 'replace';
  compression?: Compression | 'none';
  maxRecordMb?: number;
}

export interface Tolerance {
  onError?: 'fail' | 'skip';
}

export interface JsonReading extends Decoding, Tolerance {
  layout?: 'lines' | 'array';
}

/** How a CSV file is laid out: the user's options, which tasks read as they are. */
export interface CsvLayout {
  /** For files without a header: the column names, or `false` for `_c0`, `_c1`... */
  header?: boolean | readonly string[];
  /** Columns to convert, as in `{ price: 'number', sold: 'date?' }`. With `?`, an empty cell is `null`. */
  columns?: Readonly<Record<string, ColumnType>>;
  /** Default: a comma, semicolon, tab or bar, whichever fits the file. */
  delimiter?: string;
  /** Default: `"`. An empty string turns quoting off. */
  quote?: string;
  /** What precedes a quote inside a quoted cell. Default: a second quote. Spark writes a backslash. */
  escape?: string;
  /** Lines above the header. Default: a title is recognised and skipped. */
  skipLines?: number;
  /** Remove spaces around cells. Default: only when the header has a space after every delimiter. */
  trim?: boolean;
  /** The decimal mark in numeric columns. Default: a point. */
  decimal?: '.' | ',';
  /** The mark between groups of digits in numeric columns. Default: none. */
  thousands?: string;
  /** `false` promises that no cell holds a line break, which spares large files a first pass. */
  multiline?: boolean;
}

export interface CsvReading extends Decoding, Tolerance, CsvLayout {}

export type InputFormat =
  | ({ kind: 'text' } & Decoding & Tolerance)
  | ({ kind: 'wholeText' } & Decoding)
  | { kind: 'binary'; maxRecordMb?: number }
  | ({ kind: 'json' } & JsonReading)
  | ({ kind: 'csv' } & CsvReading)
  /** Gives one `QuoteProbe` per split, and no rows. */
  | ({ kind: 'csvProbe' } & CsvReading)
  | { kind: 'parquet'; columns?: readonly string[] }
  | ({ kind: 'sequence'; maxRecordMb?: number; invalid?: 'fail' | 'replace' } & Tolerance)
  | { kind: 'object' };

/** Whether a split ends inside a quoted cell, if it starts outside one and if it starts inside one. */
export type QuoteProbe = [fromOutside: boolean, fromInside: boolean];

/** A byte range of one version of a file. Each format has a rule that gives every record to one range. */
export interface FileSplit {
  location: Location;
  /** The user's own path, when `location` is a copy that was uploaded. */
  original?: Location;
  version: string;
  size: number;
  start: number;
  end: number;
  /** In a CSV file, the split's first line continues a quoted cell. */
  inQuotes?: boolean;
}

export interface FilePartition {
  format: InputFormat;
  splits: FileSplit[];
}
