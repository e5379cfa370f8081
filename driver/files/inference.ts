// What a sample of the records says about the columns and types of an output.
import { types } from 'node:util';
import { RecordError } from '../../core/errors.ts';
import type { ParquetSchema, ParquetType, WritableType } from '../../core/files/target.ts';
import { isRecord } from '../../core/files/values.ts';
import { show } from '../../core/show.ts';

const isPresent = (value: unknown): boolean => value !== null && value !== undefined;

/** Undefined when the records are arrays or single values, which have no names. */
export function inferColumns(records: unknown[]): string[] | undefined {
  const names = new Set(records.filter(isRecord).flatMap((record) => Object.keys(record)));
  return names.size > 0 ? [...names] : undefined;
}

export function inferWritable(pairs: unknown[], side: 'key' | 'value'): WritableType {
  if (pairs.length === 0) return 'text';
  const values = pairs.map((pair) => {
    if (Array.isArray(pair) && pair.length === 2) return pair[side === 'key' ? 0 : 1] as unknown;
    throw new RecordError(`saveAsSequenceFile writes [key, value] pairs, but a record is ${show(pair)}.`);
  });
  const [first] = values;
  if (!isPresent(first)) return 'null';
  if (typeof first === 'string') return 'text';
  if (typeof first === 'boolean') return 'boolean';
  if (types.isUint8Array(first)) return 'bytes';
  if (typeof first === 'number' || typeof first === 'bigint') {
    return values.some((value) => typeof value === 'number' && !Number.isSafeInteger(value))
      ? 'double'
      : 'long';
  }
  throw new RecordError(
    `No standard Writable holds the ${side} ${show(first)}. Map it to a string, number, boolean or Buffer, ` +
      'or use saveAsObjectFile.',
  );
}

export function inferSchema(records: unknown[]): ParquetSchema {
  const other = records.findIndex((record) => !isRecord(record));
  if (other >= 0) {
    throw new RecordError(
      `saveAsParquetFile writes objects, but a record is ${show(records[other])}. ` +
        'Name its columns first, as in .map(([word, count]) => ({ word, count })).',
    );
  }
  // A Parquet file needs a column, even when it has no rows.
  return structOf(records.filter(isRecord), '') ?? { value: 'string' };
}

function structOf(records: Record<string, unknown>[], prefix: string): ParquetSchema | undefined {
  const fields = inferColumns(records)?.map((name) => {
    const values = records.map((record) => (Object.hasOwn(record, name) ? record[name] : undefined));
    return [name, typeOf(values.filter(isPresent), prefix + name)] as const;
  });
  return fields && Object.fromEntries(fields);
}

function typeOf(values: unknown[], column: string): ParquetType {
  const all = (test: (value: unknown) => boolean) => values.every(test);
  if (all((value) => typeof value === 'string')) return 'string';
  if (all((value) => typeof value === 'boolean')) return 'boolean';
  // Whole numbers in a sample do not promise whole numbers after it.
  if (all((value) => typeof value === 'number')) return 'double';
  if (all((value) => typeof value === 'bigint' || Number.isSafeInteger(value))) return 'int64';
  if (all(types.isDate)) return 'timestamp';
  if (all(types.isUint8Array)) return 'binary';
  if (column.split('.').length <= 32) {
    if (all(Array.isArray)) return [typeOf(values.flat().filter(isPresent), `${column}.element`)];
    if (values.every(isRecord)) return structOf(values, `${column}.`) ?? 'json';
  }
  const other = values.find((value) => typeof value !== typeof values[0]) ?? values[values.length - 1];
  throw new RecordError(
    `No one Parquet type holds column '${column}', with values such as ${show(values[0])} and ${show(other)}. ` +
      "Convert them, or give the column the type 'json' in the schema option.",
  );
}
