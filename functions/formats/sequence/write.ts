import { randomBytes } from 'node:crypto';
import type { Batches } from '../../../core/batches.ts';
import { RecordError } from '../../../core/errors.ts';
import type { WrittenCompression } from '../../../core/files/compression.ts';
import type { SequenceWriting } from '../../../core/files/target.ts';
import { show } from '../../../core/show.ts';
import { type Compressor, loadCompressor } from '../compression/blocks.ts';
import { DataOutput } from './data-output.ts';
import { syncOf, writeHeader } from './header.ts';
import { WRITABLES } from './writables.ts';

const SYNC_INTERVAL = 100 * 1024;
const BLOCK_BYTES = 1_000_000;

/** Collects pairs into a run of records or a block. */
interface Section {
  add(record: unknown): void;
  isFull(): boolean;
  /** Empty when nothing was added. */
  drain(): Buffer;
}

type WriteSide = (output: DataOutput, record: unknown) => number;

export async function* encodeSequence(
  batches: Batches,
  options: SequenceWriting,
  compression?: WrittenCompression,
): AsyncGenerator<Buffer> {
  const compress = compression && (await loadCompressor(compression));
  const inBlocks = !!compress && options.compressionType === 'block';
  // Random, so that it cannot occur in the data, even when the values are SequenceFiles themselves.
  const sync = syncOf(randomBytes(16));
  const [keyClass, valueClass] = [options.keyType, options.valueType].map(
    (type) => WRITABLES[type].className,
  );
  yield writeHeader({ keyClass, valueClass, compression, inBlocks, sync });

  const [key, value] = [sideWriter(options, 'key'), sideWriter(options, 'value')];
  const section = inBlocks ? block(key, value, compress) : run(key, value, compress);
  let sections = 0;
  const flush = () => {
    const bytes = section.drain();
    return bytes.length > 0 && (inBlocks || sections++ > 0) ? [sync, bytes] : [bytes];
  };
  for await (const batch of batches) {
    for (const record of batch) {
      section.add(record);
      if (section.isFull()) yield* flush();
    }
  }
  yield* flush();
}

/** Gives a function that writes one side of a pair, and returns its length. */
function sideWriter(options: SequenceWriting, side: 'key' | 'value'): WriteSide {
  const type = options[`${side}Type`];
  const writable = WRITABLES[type];
  return (output, record) => {
    if (!Array.isArray(record) || record.length !== 2) {
      throw new RecordError(`saveAsSequenceFile writes [key, value] pairs, but a record is ${show(record)}.`);
    }
    const value: unknown = record[side === 'key' ? 0 : 1];
    if (!writable.holds(value)) {
      throw new RecordError(
        `The ${side}s of this SequenceFile have the type '${type}', which cannot hold ${show(value)}. ` +
          `Set the option ${side}Type, or convert the ${side}s.`,
      );
    }
    const start = output.length;
    writable.write(output, value as never);
    return output.length - start;
  };
}

function run(writeKey: WriteSide, writeValue: WriteSide, compress?: Compressor): Section {
  const [output, value] = [new DataOutput(), new DataOutput()];
  return {
    add(record) {
      const start = output.extend(8);
      const keyLength = writeKey(output, record);
      writeValue(compress ? value : output, record);
      if (compress) output.raw(compress(value.drain()));
      output.bytes.writeInt32BE(output.length - start - 8, start);
      output.bytes.writeInt32BE(keyLength, start + 4);
    },
    isFull: () => output.length >= SYNC_INTERVAL,
    drain: () => output.drain(),
  };
}

function block(writeKey: WriteSide, writeValue: WriteSide, compress: Compressor): Section {
  const [keyLengths, keys, valueLengths, values, output] = Array.from({ length: 5 }, () => new DataOutput());
  let count = 0;
  return {
    add(record) {
      keyLengths.size(writeKey(keys, record));
      valueLengths.size(writeValue(values, record));
      count++;
    },
    isFull: () => keys.length + values.length + count >= BLOCK_BYTES,
    drain() {
      if (count > 0) {
        output.size(count);
        for (const buffer of [keyLengths, keys, valueLengths, values]) output.sized(compress(buffer.drain()));
        count = 0;
      }
      return output.drain();
    },
  };
}
