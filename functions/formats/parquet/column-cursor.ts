import { crc32 } from 'node:zlib';
import type { ColumnMetaData, Compressors, DecodedArray, SchemaTree } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { asBuffer } from '../../../core/codec/bytes.ts';
import { MAX_BLOCK_BYTES } from '../../../core/files/limits.ts';
import { blockTooLarge, damaged } from '../malformed.ts';
import { decodeString, leafValues } from './leaf-values.ts';
import { checkBody, checkOuterLevels } from './run-lengths.ts';

export const PARSERS = { ...DEFAULT_PARSERS, stringFromBytes: decodeString };

/** A few bytes of run-length encoding can claim any number of values. */
const MAX_PAGE_VALUES = 2 ** 25;

/**
 * Decodes one leaf column of a row group, a page at a time. The library's own readers decode a whole
 * row group at once, which takes gigabytes for Spark's, and do not verify page checksums.
 */
export class ColumnCursor {
  private readonly reader: { view: DataView; offset: number };
  private readonly decoder: Parameters<typeof readPage>[2];
  private readonly convert?: (value: never) => unknown;
  private dictionary?: DecodedArray;
  /** One entry a row; under a list or struct, nested arrays. */
  private rows: unknown[] = [];
  private taken = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly fileOffset: number,
    chunk: ColumnMetaData,
    schemaPath: SchemaTree[],
    compressors: Compressors,
  ) {
    this.reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
    const { element, convert } = leafValues(schemaPath[schemaPath.length - 1].element);
    const inVariant = schemaPath.some((node) => node.element.logical_type?.type === 'VARIANT');
    this.convert = inVariant ? undefined : convert;
    const { type, codec, path_in_schema: pathInSchema } = chunk;
    this.decoder = {
      type,
      codec,
      pathInSchema,
      element,
      schemaPath,
      compressors,
      parsers: PARSERS,
      utf8: false,
    };
  }

  take(count: number): unknown[] {
    // One row more than is needed, since the last row of a page may go on in the next.
    while (this.rows.length - this.taken <= count && this.reader.offset < this.bytes.length - 1)
      this.readPage();
    const rows = this.rows.slice(this.taken, (this.taken += count));
    if (rows.length < count) throw damaged('a column has fewer values than its row group', this.fileOffset);
    return this.convert ? rows.map(this.converted) : rows;
  }

  private readonly converted = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(this.converted);
    return value === null || value === undefined ? value : this.convert!(value as never);
  };

  /** The decoder for one data page, whose runs are checked before the library expands them. */
  private checking(stored: Buffer, header: ReturnType<typeof parquetHeader>): typeof this.decoder {
    const { codec, compressors, schemaPath } = this.decoder;
    const body = checkOuterLevels(stored, header, schemaPath);
    if (codec === 'UNCOMPRESSED' || header.data_page_header_v2?.is_compressed === false) {
      checkBody(body, header, schemaPath);
      return this.decoder;
    }
    const decompress = (bytes: Uint8Array, length: number) => {
      const page = compressors![codec]!(bytes, length);
      checkBody(asBuffer(page), header, schemaPath);
      return page;
    };
    return { ...this.decoder, compressors: { [codec]: decompress } };
  }

  private readPage(): void {
    const { reader, decoder } = this;
    const offset = this.fileOffset + reader.offset;
    const header = parquetHeader(reader);
    const stored = this.bytes.subarray(reader.offset, reader.offset + header.compressed_page_size);
    if (stored.length !== header.compressed_page_size) throw damaged('a page overruns its column', offset);
    if (header.crc !== undefined && header.crc >>> 0 !== crc32(stored)) {
      throw damaged('a page fails its checksum', offset);
    }
    const values = (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)
      ?.num_values;
    if (header.uncompressed_page_size > MAX_BLOCK_BYTES || (values ?? 0) > MAX_PAGE_VALUES) {
      throw blockTooLarge(MAX_BLOCK_BYTES, offset);
    }
    if (header.type === 'DICTIONARY_PAGE') {
      this.dictionary = convert(readPage(reader, header, decoder, undefined, undefined, 0).data!, decoder);
    } else if (values === 0) {
      reader.offset += stored.length;
    } else {
      const rows = this.rows.slice(this.taken);
      const { data } = readPage(reader, header, this.checking(stored, header), this.dictionary, rows, 0);
      this.rows = data === rows ? rows : rows.concat(Array.from<unknown>(data!));
      this.taken = 0;
    }
  }
}
