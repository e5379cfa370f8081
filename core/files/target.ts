import type { Location, Upload } from '../store/store.ts';
import { EXTENSIONS, type WrittenCompression } from './compression.ts';

export type WritableType = 'text' | 'bytes' | 'long' | 'int' | 'double' | 'float' | 'boolean' | 'null';

export type ParquetScalar =
  'string' | 'binary' | 'boolean' | 'int32' | 'int64' | 'float' | 'double' | 'timestamp' | 'json';

/** A scalar, a list written `[element]`, or a struct. Every value may be null. */
export type ParquetType = ParquetScalar | readonly [ParquetType] | ParquetSchema;

export interface ParquetSchema {
  readonly [column: string]: ParquetType;
}

export interface CsvWriting {
  /** Absent when the records are arrays or single values. */
  columns?: readonly string[];
  /** The user chose the columns, so other properties are left out on purpose. */
  chosen: boolean;
  header: boolean;
  delimiter: string;
  escapeFormulas: boolean;
}

export interface SequenceWriting {
  keyType: WritableType;
  valueType: WritableType;
  compressionType: 'block' | 'record';
}

export type OutputFormat =
  | { kind: 'text' | 'json' | 'object' }
  | ({ kind: 'csv' } & CsvWriting)
  | { kind: 'parquet'; schema: ParquetSchema }
  | ({ kind: 'sequence' } & SequenceWriting);

/** Where and how the tasks of a save write. It is the same in a resumed run. */
export interface SaveTarget {
  /** Groups this save's upload markers. */
  id: string;
  folder: Location;
  format: OutputFormat;
  compression?: WrittenCompression;
  /** Rises when the parts that a run's journal remembers are gone, so that the tasks run again. */
  round: number;
}

/** A part that is uploaded in full, and invisible until the driver completes it. */
export interface PendingPart {
  name: string;
  upload: Upload;
  tags: string[];
  bytes: number;
  /** CRC-32 of the part, by which it is recognised once its upload is no longer open. */
  checksum: number;
}

/** The binary formats compress inside the file, so their names have no ending. */
export function partName({ format, compression }: SaveTarget, partition: number): string {
  const whole = compression && ['text', 'json', 'csv'].includes(format.kind);
  return `part-${String(partition).padStart(5, '0')}${whole ? EXTENSIONS[compression] : ''}`;
}
