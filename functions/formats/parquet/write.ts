import { types } from 'node:util';
import { gzipSync } from 'node:zlib';
import type { SchemaElement } from 'hyparquet';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import type { Batches } from '../../../core/batches.ts';
import { RecordError } from '../../../core/errors.ts';
import type { WrittenCompression } from '../../../core/files/compression.ts';
import { MIB } from '../../../core/files/limits.ts';
import type { ParquetScalar, ParquetSchema, ParquetType } from '../../../core/files/target.ts';
import { isInt32, isInt64, isRecord } from '../../../core/files/values.ts';
import { show } from '../../../core/show.ts';
import { stringify } from '../json/stringify.ts';
import { toUtf8, wellFormed } from '../utf8.ts';

/** A row group is held in memory until it is written. */
const ROW_GROUP = { rows: 100_000, bytes: 16 * MIB };

/** What is known of the row group being gathered. */
interface Seen {
  bytes: number;
  negativeZero: boolean;
}

interface Scalar {
  element: Omit<SchemaElement, 'name'>;
  /** Gives the value as the library takes it; undefined when it is of another type. */
  store(value: unknown): unknown;
}

const kept = (test: (value: unknown) => boolean) => (value: unknown) => (test(value) ? value : undefined);
const isNumber = (value: unknown) => typeof value === 'number';

const SCALARS: Record<ParquetScalar, Scalar> = {
  string: {
    element: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
    store: (value) => (typeof value === 'string' ? wellFormed(value) : undefined),
  },
  binary: {
    element: { type: 'BYTE_ARRAY' },
    store: (value) => (types.isUint8Array(value) ? new Uint8Array(value) : undefined),
  },
  boolean: { element: { type: 'BOOLEAN' }, store: kept((value) => typeof value === 'boolean') },
  int32: { element: { type: 'INT32' }, store: kept(isInt32) },
  int64: { element: { type: 'INT64' }, store: (value) => (isInt64(value) ? BigInt(value) : undefined) },
  float: { element: { type: 'FLOAT' }, store: kept(isNumber) },
  double: { element: { type: 'DOUBLE' }, store: kept(isNumber) },
  timestamp: {
    element: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
    store: (value) =>
      types.isDate(value) && !Number.isNaN(value.getTime()) ? BigInt(value.getTime()) : undefined,
  },
  // With the converted type as well, the library would serialise the value itself, and round bigints.
  json: {
    element: { type: 'BYTE_ARRAY', logical_type: { type: 'JSON' } },
    store: (value) => toUtf8(stringify(value)),
  },
};

const isList = (type: ParquetType): type is readonly [ParquetType] => Array.isArray(type);

function elementsOf(name: string, type: ParquetType): SchemaElement[] {
  const optional = { name, repetition_type: 'OPTIONAL' } as const;
  if (typeof type === 'string') return [{ ...optional, ...SCALARS[type].element }];
  if (isList(type)) {
    return [
      { ...optional, converted_type: 'LIST', num_children: 1 },
      { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
      ...elementsOf('element', type[0]),
    ];
  }
  const fields = Object.entries(type);
  return [{ ...optional, num_children: fields.length }, ...fields.flatMap((field) => elementsOf(...field))];
}

/** Gives a function that checks a value against its type, copies it for the library, and adds up its size. */
function storerOf(type: ParquetType, path: string, seen: Seen): (value: unknown) => unknown {
  let store: (value: unknown) => unknown;
  if (typeof type === 'string') {
    store = (value) => SCALARS[type].store(value);
  } else if (isList(type)) {
    const element = storerOf(type[0], `${path}.element`, seen);
    store = (value) => (Array.isArray(value) ? Array.from(value, element) : undefined);
  } else {
    const names = Object.keys(type);
    const fields = fieldsOf(type, `${path}.`, seen);
    store = (value) =>
      isRecord(value) ? Object.fromEntries(fields(value).map((field, i) => [names[i], field])) : undefined;
  }
  return (value) => {
    if (value === null || value === undefined) return null;
    const stored = store(value);
    seen.negativeZero ||= Object.is(stored, -0);
    seen.bytes += 8 + (typeof stored === 'string' || types.isUint8Array(stored) ? stored.length : 0);
    if (stored !== undefined) return stored;
    throw new RecordError(
      `The Parquet column '${path}' has the type ${show(type)}, which cannot hold ${show(value)}. ` +
        'Give its type in the option schema, or convert the values.',
    );
  };
}

function fieldsOf(schema: ParquetSchema, prefix: string, seen: Seen) {
  const fields = Object.entries(schema).map(
    ([name, type]) => [name, storerOf(type, prefix + name, seen)] as const,
  );
  return (record: Record<string, unknown>): unknown[] => {
    const extra = Object.keys(record).find(
      (name) => !Object.hasOwn(schema, name) && record[name] !== undefined,
    );
    if (extra === undefined)
      return fields.map(([name, store]) => store(Object.hasOwn(record, name) ? record[name] : null));
    throw new RecordError(
      `The Parquet schema has no column '${prefix}${extra}', which ${show(record)} has. ` +
        'Give every column in the option schema, or remove the property.',
    );
  };
}

export async function* encodeParquet(
  batches: Batches,
  schema: ParquetSchema,
  compression?: WrittenCompression,
): AsyncGenerator<Uint8Array> {
  const names = Object.keys(schema);
  const [{ repetition_type, ...root }, ...elements] = elementsOf('root', schema);
  const output = new ByteWriter();
  const writer = new ParquetWriter({
    writer: output,
    schema: [root, ...elements],
    codec: compression === 'snappy' ? 'SNAPPY' : compression ? 'GZIP' : 'UNCOMPRESSED',
    compressors: { GZIP: (bytes) => gzipSync(bytes) },
  });
  const drain = () => {
    const bytes = output.getBytes().slice();
    output.index = 0;
    return bytes;
  };

  const seen: Seen = { bytes: 0, negativeZero: false };
  const fields = fieldsOf(schema, '', seen);
  let columns = names.map((): unknown[] => []);
  const rowGroup = async () => {
    // The library's dictionaries would merge -0 with 0.
    const encoding = seen.negativeZero ? ('PLAIN' as const) : undefined;
    const columnData = names.map((name, i) => ({ name, data: columns[i], encoding }));
    await writer.write({ columnData, rowGroupSize: ROW_GROUP.rows });
    columns = names.map(() => []);
    Object.assign(seen, { bytes: 0, negativeZero: false });
    return drain();
  };
  for await (const batch of batches) {
    for (const record of batch) {
      if (!isRecord(record))
        throw new RecordError(`saveAsParquetFile writes objects, but a record is ${show(record)}.`);
      fields(record).forEach((value, i) => columns[i].push(value));
      if (columns[0].length === ROW_GROUP.rows || seen.bytes >= ROW_GROUP.bytes) yield await rowGroup();
    }
  }
  if (columns[0].length > 0) yield await rowGroup();
  await writer.finish();
  yield drain();
}
