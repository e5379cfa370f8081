import { parquetMetadata, parquetSchema } from 'hyparquet';
import type { ColumnMetaData, Compressors, FileMetaData, RowGroup, SchemaTree } from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { getTreePath } from 'hyparquet/src/schema.js';
import { BATCH_RECORDS } from '../../../core/batches.ts';
import { asBuffer } from '../../../core/codec/bytes.ts';
import { FulgurError, messageOf } from '../../../core/errors.ts';
import { show } from '../../../core/show.ts';
import { loadDecompressor } from '../compression/blocks.ts';
import { uncompress } from '../compression/snappy.ts';
import type { InputFile } from '../input-file.ts';
import { damaged, Malformed, truncated } from '../malformed.ts';
import { ColumnCursor, PARSERS } from './column-cursor.ts';

const CODECS = { GZIP: 'gzip', ZSTD: 'zstd', BROTLI: 'brotli' } as const;

/** Most footers fit, so that one request finds them. */
const TAIL_BYTES = 16 * 1024;

/** A split has the row groups whose middle lies within it. */
export async function* readParquet(
  file: InputFile,
  { columns }: { columns?: readonly string[] },
): AsyncGenerator<unknown[]> {
  try {
    const metadata = await readFooter(file);
    const schema = parquetSchema(metadata);
    const fields = columns ? columns.map((name) => fieldNamed(schema, name)) : schema.children;
    for (const group of metadata.row_groups) {
      if (Number(group.num_rows) === 0) continue;
      const ranges = group.columns.map((column) => rangeOf(column.meta_data!));
      const middle = Math.floor((ranges[0].start + ranges[ranges.length - 1].end) / 2);
      if (!(middle >= 0 && middle < file.size)) throw damaged('a row group lies outside the file');
      if (middle >= file.split.start && middle < file.split.end)
        yield* readGroup(file, group, schema, fields);
    }
  } catch (error) {
    if (error instanceof Malformed || error instanceof FulgurError) throw error;
    const reason = `it is damaged, or uses a part of Parquet that is not supported (${messageOf(error)}).`;
    throw new Malformed(reason, undefined, { cause: error });
  }
}

async function readFooter(file: InputFile): Promise<FileMetaData> {
  const { size } = file;
  let tail = await file.peek(Math.max(0, size - TAIL_BYTES), size);
  const magic = tail.subarray(-4).toString('latin1');
  if (magic === 'PARE') throw new Malformed('it is an encrypted Parquet file, which is not supported.');
  if (magic !== 'PAR1' || size < 12) {
    if ('PAR1'.startsWith((await file.peek(0, 4)).toString('latin1'))) throw truncated('the Parquet file');
    throw new Malformed(
      'it is not a Parquet file, which would begin with PAR1. Check the path and the format.',
    );
  }
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > size) throw damaged('its footer is larger than the file');
  if (length > tail.length) tail = await file.peek(size - length, size);
  return parquetMetadata(new Uint8Array(tail).buffer);
}

function fieldNamed(schema: SchemaTree, name: string): SchemaTree {
  const field = schema.children.find(({ element }) => element.name === name);
  if (field) return field;
  const names = schema.children.map(({ element }) => element.name);
  throw new Malformed(
    `it has no column '${name}'; its columns are ${show(names)}. Check the option columns.`,
  );
}

function rangeOf(chunk: ColumnMetaData): { start: number; end: number } {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  return { start, end: start + Number(chunk.total_compressed_size) };
}

async function* readGroup(file: InputFile, group: RowGroup, schema: SchemaTree, fields: SchemaTree[]) {
  const names = fields.map(({ element }) => element.name);
  const chunks = group.columns
    .map((column) => column.meta_data!)
    .filter((chunk) => names.includes(chunk.path_in_schema[0]));
  const compressors = await compressorsFor(chunks);
  const contents = await fetchRanges(file, chunks.map(rangeOf));
  const leaves = names.map(() => [] as [path: string, cursor: ColumnCursor][]);
  chunks.forEach((chunk, i) => {
    const path = chunk.path_in_schema;
    const cursor = new ColumnCursor(
      contents[i],
      rangeOf(chunk).start,
      chunk,
      getTreePath(schema, path),
      compressors,
    );
    leaves[names.indexOf(path[0])].push([path.join('.'), cursor]);
  });

  const template: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  for (let left = Number(group.num_rows); left > 0; left -= BATCH_RECORDS) {
    const count = Math.min(left, BATCH_RECORDS);
    const columns = fields.map((field, i) => {
      const values = new Map(leaves[i].map(([path, cursor]) => [path, cursor.take(count)]));
      if (field.children.length === 0) return values.get(names[i])!;
      assembleNested(values, field, PARSERS);
      return values.get(names[i])!.map(withNulls);
    });
    const rows: unknown[] = [];
    for (let at = 0; at < count; at++) {
      const row = { ...template };
      for (let i = 0; i < names.length; i++) row[names[i]] = columns[i][at];
      rows.push(row);
    }
    yield rows;
  }
}

/** On a damaged length the library reads on to the end of the ArrayBuffer, which must then hold nothing else. */
const unpooled = (bytes: Buffer): Buffer =>
  bytes.length === bytes.buffer.byteLength ? bytes : asBuffer(new Uint8Array(bytes));

/** Neighbouring ranges share a request. */
async function fetchRanges(file: InputFile, ranges: { start: number; end: number }[]): Promise<Buffer[]> {
  const runs: { start: number; end: number }[] = [];
  const runOf = ranges.map(({ start, end }) => {
    if (!(start >= 0 && start <= end && end <= file.size)) throw damaged('a column lies outside the file');
    const last = runs.at(-1);
    if (last?.end === start) last.end = end;
    else runs.push({ start, end });
    return runs.length - 1;
  });
  const fetched = await Promise.all(runs.map(({ start, end }) => file.get(start, end).then(unpooled)));
  return ranges.map(({ start, end }, i) => {
    const origin = runs[runOf[i]].start;
    return fetched[runOf[i]].subarray(start - origin, end - origin);
  });
}

async function compressorsFor(chunks: ColumnMetaData[]): Promise<Compressors> {
  const compressors: Compressors = {
    SNAPPY: (bytes, length) => unpooled(uncompress(asBuffer(bytes), length)),
  };
  for (const codec of new Set(chunks.map((chunk) => chunk.codec))) {
    if (codec === 'UNCOMPRESSED' || codec === 'SNAPPY') continue;
    if (!(codec in CODECS)) {
      throw new Malformed(`its ${codec} compression is not supported. Use snappy, gzip, zstd or brotli.`);
    }
    const decompress = await loadDecompressor(CODECS[codec as keyof typeof CODECS]);
    compressors[codec] = (bytes, length) => unpooled(decompress(asBuffer(bytes), length));
  }
  return compressors;
}

/** The library gives `undefined` for an absent list or struct, and `null` for other absent values. */
function withNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withNulls);
  if (typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype) {
    const struct = value as Record<string, unknown>;
    for (const name of Object.keys(struct)) struct[name] = withNulls(struct[name]);
  }
  return value ?? null;
}
