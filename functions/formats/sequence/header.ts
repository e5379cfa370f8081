import type { Compression } from '../../../core/files/compression.ts';
import { Malformed } from '../malformed.ts';
import type { DataInput } from './data-input.ts';
import { DataOutput } from './data-output.ts';

const VERSION = 6;

const CODECS: Record<Compression, string> = {
  deflate: 'DefaultCodec',
  gzip: 'GzipCodec',
  snappy: 'SnappyCodec',
  bzip2: 'BZip2Codec',
  zstd: 'ZStandardCodec',
};

const codecClass = (codec: Compression): string => `org.apache.hadoop.io.compress.${CODECS[codec]}`;

export interface Header {
  keyClass: string;
  valueClass: string;
  compression?: Compression;
  inBlocks: boolean;
  /** Four bytes of -1 and the file's own marker. A split can begin only at one. */
  sync: Buffer;
}

export const syncOf = (marker: Buffer): Buffer => Buffer.concat([Buffer.alloc(4, 0xff), marker]);

export function readHeader(input: DataInput): Header {
  if (input.take(3).toString('latin1') !== 'SEQ') {
    throw new Malformed(
      'it is not a SequenceFile, which would begin with SEQ. Check the path and the format.',
    );
  }
  const version = input.byte();
  if (version !== VERSION && version !== 5) {
    throw new Malformed(`it is a SequenceFile of version ${version}, and only 5 and 6 are read.`);
  }
  const [keyClass, valueClass] = [input.string(), input.string()];
  const [compressed, inBlocks] = [input.byte() !== 0, input.byte() !== 0];
  const compression = compressed ? compressionOf(input.string()) : undefined;
  for (let metadata = version === VERSION ? 2 * input.int() : 0; metadata > 0; metadata--)
    input.skip(input.size());
  return { keyClass, valueClass, compression, inBlocks, sync: syncOf(input.take(16)) };
}

function compressionOf(name: string): Compression {
  if (name.endsWith('.DeflateCodec')) return 'deflate';
  const codec = (Object.keys(CODECS) as Compression[]).find((codec) => codecClass(codec) === name);
  if (codec) return codec;
  throw new Malformed(
    `its codec ${JSON.stringify(name.slice(0, 200))} is not supported. Use ${Object.values(CODECS).join(', ')}.`,
  );
}

export function writeHeader({ keyClass, valueClass, compression, inBlocks, sync }: Header): Buffer {
  const output = new DataOutput();
  output.raw(Buffer.from('SEQ'));
  output.byte(VERSION);
  for (const name of [keyClass, valueClass]) output.sized(Buffer.from(name));
  for (const flag of [compression, inBlocks]) output.byte(flag ? 1 : 0);
  if (compression) output.sized(Buffer.from(codecClass(compression)));
  output.int(0);
  output.raw(sync.subarray(4));
  return output.drain();
}
