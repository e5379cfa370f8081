// The library trusts the length of every run, so one damaged byte could make it write two billion values.
import type { SchemaTree } from 'hyparquet';
import type { parquetHeader } from 'hyparquet/src/column.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { damaged } from '../malformed.ts';

type PageHeader = ReturnType<typeof parquetHeader>;

/** Writers pad their last bit-packed run, each in its own way. */
const PADDING = 4096;

/** Checks the levels that a version 2 page keeps uncompressed, and gives the rest of the page. */
export function checkOuterLevels(stored: Buffer, header: PageHeader, path: SchemaTree[]): Buffer {
  const page = header.data_page_header_v2;
  if (!page) return stored;
  const lengths = [page.repetition_levels_byte_length, page.definition_levels_byte_length];
  return levelWidths(path).reduce(
    (rest, width, i) => checkLevels(rest, lengths[i], width, page.num_values),
    stored,
  );
}

/** Checks the rest of a page, once it is decompressed. */
export function checkBody(body: Buffer, header: PageHeader, path: SchemaTree[]): void {
  const page = header.data_page_header ?? header.data_page_header_v2;
  if (!page) return;
  for (const width of header.data_page_header ? levelWidths(path) : []) {
    if (width > 0) body = checkLevels(body.subarray(4), body.readUInt32LE(0), width, page.num_values);
  }
  if (page.encoding === 'RLE') countRuns(body.subarray(4), 1, page.num_values);
  else if (page.encoding?.endsWith('_DICTIONARY')) countRuns(body.subarray(1), body[0], page.num_values);
}

const levelWidths = (path: SchemaTree[]): number[] =>
  [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)].map((level) => 32 - Math.clz32(level));

function checkLevels(bytes: Buffer, length: number, width: number, values: number): Buffer {
  if (!(length >= 0) || (width > 0 && countRuns(bytes.subarray(0, length), width, values) < values)) {
    throw damaged('a page has fewer levels than values');
  }
  return bytes.subarray(length);
}

function countRuns(bytes: Buffer, width: number, values: number): number {
  let seen = 0;
  for (let at = 0; at < bytes.length && seen < values;) {
    let header = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 128)
      header += ((byte = bytes[at++]) & 0x7f) * scale;
    const [isPacked, length] = [header % 2 === 1, Math.floor(header / 2)];
    seen += isPacked ? 8 * length : length;
    at += isPacked ? length * width : Math.ceil(width / 8);
    if (!(seen <= values + PADDING)) throw damaged('a run is longer than its page');
  }
  return seen;
}
