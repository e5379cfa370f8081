import { BATCH_RECORDS } from '../../../core/batches.ts';
import { DEFAULT_RECORD_MB, MAX_BLOCK_BYTES, MIB } from '../../../core/files/limits.ts';
import type { Decoding } from '../../../core/files/partition.ts';
import { ChunkReader } from '../chunk-reader.ts';
import { type Decompressor, loadDecompressor } from '../compression/blocks.ts';
import type { InputFile } from '../input-file.ts';
import { blockTooLarge, damaged, Malformed, tooLarge, truncated } from '../malformed.ts';
import { DataInput, OutOfBytes } from './data-input.ts';
import { type Header, readHeader } from './header.ts';
import { readerOf, readRaw, type ReadWritable } from './writables.ts';

const SYNC = -1;
const BATCH_BYTES = MIB;

/** A split runs from the first sync point at or after its start to the first at or after its end. */
export async function* readSequence(file: InputFile, options: Decoding): AsyncGenerator<unknown[]> {
  const { start, end } = file.split;
  let reader = new ChunkReader(file.stream(0, start === 0 ? end : 0));
  try {
    const header = await parse(reader, 'the header', readHeader);
    if (start > 0) {
      const from = Math.max(start, reader.offset);
      await reader.close();
      reader = new ChunkReader(file.stream(from, end), from);
      if (!(await reader.seek((bytes) => bytes.indexOf(header.sync), header.sync.length, end))) return;
    }
    const decompress = header.compression && (await loadDecompressor(header.compression));
    const pairs = new PairDecoder(file, header, options);
    yield* (header.inBlocks ? readBlocks : readRecords)(reader, pairs, decompress);
  } finally {
    await reader.close();
  }
}

/** Runs a parser on the buffered bytes, with more of them each time it runs out, and consumes what it read. */
async function parse<T>(reader: ChunkReader, what: string, parser: (input: DataInput) => T): Promise<T> {
  for (;;) {
    const input = new DataInput(reader.bytes);
    try {
      const result = parser(input);
      reader.take(input.at);
      return result;
    } catch (error) {
      if (!(error instanceof OutOfBytes)) throw error;
      if (error.needed === Infinity) throw damaged(`${what} has a negative length`, reader.offset);
      if (error.needed > MAX_BLOCK_BYTES) throw blockTooLarge(MAX_BLOCK_BYTES, reader.offset);
      if (!(await reader.fill(error.needed))) throw truncated(what, reader.offset);
    }
  }
}

/** False at the sync point that begins the next split. */
async function passSync(reader: ChunkReader, { file, header }: PairDecoder): Promise<boolean> {
  const { offset } = reader;
  const sync = await parse(reader, 'a sync point', (input) => input.take(header.sync.length));
  if (!sync.equals(header.sync)) throw damaged('a sync point does not match the header', offset);
  return offset < file.split.end;
}

async function* readRecords(reader: ChunkReader, pairs: PairDecoder, decompress?: Decompressor) {
  const { limit } = pairs;
  while (await reader.fill(1)) {
    if (!(await reader.fill(8))) throw truncated('a record', reader.offset);
    const first = reader.bytes.readInt32BE(0);
    if (first === SYNC) {
      if (await passSync(reader, pairs)) continue;
      return;
    }
    if (first < 0) throw damaged('a record has a negative length', reader.offset);
    if (first > limit) throw tooLarge('a record', limit, reader.offset);
    if (!(await reader.fill(8 + first))) throw truncated('a record', reader.offset);

    // Every whole record that is buffered is decoded without another await.
    const { bytes } = reader;
    let at = 0;
    for (let size = 0; at + 8 <= bytes.length && size < BATCH_BYTES && !pairs.isFull;) {
      const [length, keyLength] = [bytes.readInt32BE(at), bytes.readInt32BE(at + 4)];
      const [middle, end, offset] = [at + 8 + keyLength, at + 8 + length, reader.offset + at];
      if (length < 0 || end > bytes.length) break;
      if (keyLength < 0 || keyLength > length) throw damaged('a key is longer than its record', offset);
      const value = decompress
        ? new DataInput(located(offset, () => decompress(bytes.subarray(middle, end), limit)))
        : new DataInput(bytes, middle, end);
      size += keyLength + value.end - value.at;
      pairs.add(new DataInput(bytes, at + 8, middle), value, offset);
      at = end;
    }
    reader.take(at);
    yield pairs.drain();
  }
}

async function* readBlocks(reader: ChunkReader, pairs: PairDecoder, decompress?: Decompressor) {
  if (!decompress) throw damaged('the header has blocks but no codec');
  const blockLimit = Math.min(MAX_BLOCK_BYTES, 2 * pairs.limit);
  while ((await reader.fill(1)) && (await passSync(reader, pairs))) {
    const { offset } = reader;
    const count = await parse(reader, 'a block', (input) => input.size());
    const buffers: DataInput[] = [];
    while (buffers.length < 4) {
      const stored = await parse(reader, 'a block', (input) => input.take(input.size()));
      buffers.push(new DataInput(located(offset, () => decompress(stored, blockLimit))));
    }
    const [keyLengths, keys, valueLengths, values] = buffers;
    const next = (lengths: DataInput, data: DataInput) =>
      new DataInput(data.bytes, data.skip(lengths.size()), data.at);
    for (let done = 0; done < count;) {
      located(offset, () => {
        for (; done < count && !pairs.isFull; done++)
          pairs.add(next(keyLengths, keys), next(valueLengths, values), offset);
      });
      yield pairs.drain();
    }
    if (buffers.some(({ at, end }) => at < end)) throw damaged('a block holds more than its records', offset);
  }
}

function located<T>(offset: number, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof OutOfBytes) throw damaged(error.message, offset);
    throw error instanceof Malformed ? new Malformed(error.message, offset, { cause: error.cause }) : error;
  }
}

/** Turns the bytes of keys and values into a batch of pairs. */
class PairDecoder {
  readonly limit: number;
  private batch: unknown[] = [];
  private readonly readKey: ReadWritable;
  private readonly readValue: ReadWritable;

  constructor(
    readonly file: InputFile,
    readonly header: Header,
    options: Decoding,
  ) {
    this.limit = (options.maxRecordMb ?? DEFAULT_RECORD_MB) * MIB;
    const classes = [header.keyClass, header.valueClass];
    const readers = classes.map((name) => readerOf(name, options.invalid === 'replace'));
    [this.readKey, this.readValue] = readers.map((reader) => reader ?? readRaw);
    const custom = classes.filter((_, i) => !readers[i]);
    if (custom.length > 0 && file.split.start === 0) {
      file.env.notice({
        topic: 'sequence-classes',
        count: 1,
        summary:
          'SequenceFiles hold a class that is not a standard Writable; it is read as a Buffer of its bytes',
        examples: [`${file.name}: ${JSON.stringify(custom)}`],
      });
    }
  }

  get isFull(): boolean {
    return this.batch.length >= BATCH_RECORDS;
  }

  add(key: DataInput, value: DataInput, offset: number): void {
    try {
      const pair = [this.readKey(key), this.readValue(value)];
      if (key.at < key.end || value.at < value.end) throw new OutOfBytes(Infinity);
      this.batch.push(pair);
    } catch (error) {
      if (!(error instanceof Malformed || error instanceof OutOfBytes)) throw error;
      const reason =
        error instanceof Malformed ? error.message : 'a key or value has the wrong length for its class.';
      this.file.badRecord(() => new Malformed(reason, offset));
    }
  }

  drain(): unknown[] {
    const { batch } = this;
    this.batch = [];
    return batch;
  }
}
