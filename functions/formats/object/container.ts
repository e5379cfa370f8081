/*
 * An object file, version 1. Integers are little-endian.
 *
 *   header   magic (8 bytes), version (1), compression (1)
 *   blocks   each a run of record frames, compressed as a whole; the frames carry their own checksums
 *   index    each block's stored length (4)
 *   trailer  the number of blocks (4), CRC-32 of header, index and that number (4), magic (8)
 *
 * The index lets a split find its blocks without scanning, and a truncated file has no trailer.
 */
import { crc32 } from 'node:zlib';
import type { WrittenCompression } from '../../../core/files/compression.ts';
import type { InputFile } from '../input-file.ts';
import { damaged, Malformed, truncated } from '../malformed.ts';

const MAGIC = Buffer.from('\x89FULGUR\0', 'latin1');
const VERSION = 1;
const HEADER_BYTES = 10;
const TRAILER_BYTES = 16;

/** By their code in the header. */
const COMPRESSIONS = [undefined, 'gzip', 'deflate', 'snappy'] as const;

export const encodeHeader = (compression?: WrittenCompression): Buffer =>
  Buffer.from([...MAGIC, VERSION, COMPRESSIONS.indexOf(compression)]);

export function encodeIndex(header: Buffer, lengths: number[]): Buffer {
  const index = Buffer.alloc(4 * lengths.length + 8);
  [...lengths, lengths.length].forEach((value, i) => index.writeUInt32LE(value, 4 * i));
  index.writeUInt32LE(crc32(index.subarray(0, -4), crc32(header)), index.length - 4);
  return Buffer.concat([index, MAGIC]);
}

export interface Contents {
  compression?: WrittenCompression;
  blocks: { start: number; end: number }[];
}

export async function readContents(file: InputFile): Promise<Contents> {
  const { size } = file;
  const [head, tail] = await Promise.all([file.head(), file.peek(Math.max(0, size - 4096), size)]);
  const header = head.subarray(0, HEADER_BYTES);
  if (!header.subarray(0, 8).equals(MAGIC.subarray(0, Math.min(8, size)))) {
    throw new Malformed(
      header.toString('latin1', 0, 3) === 'SEQ'
        ? "it is a SequenceFile. Spark's object files hold Java objects, and cannot be read here."
        : 'it is not an object file. objectFile reads only what saveAsObjectFile wrote.',
    );
  }
  if (header[8] > VERSION) {
    throw new Malformed(
      `it has version ${header[8]} of the format, and this Fulgur reads ${VERSION}. Upgrade Fulgur.`,
    );
  }
  if (size < HEADER_BYTES + TRAILER_BYTES || !tail.subarray(-8).equals(MAGIC))
    throw truncated('the object file');

  const count = tail.readUInt32LE(tail.length - TRAILER_BYTES);
  const indexBytes = 4 * count + TRAILER_BYTES;
  if (indexBytes > size - HEADER_BYTES) throw damaged('its index is larger than the file');
  const index =
    indexBytes <= tail.length ? tail.subarray(-indexBytes) : await file.peek(size - indexBytes, size);
  if (crc32(index.subarray(0, -12), crc32(header)) !== index.readUInt32LE(index.length - 12)) {
    throw damaged('its header and index fail their checksum');
  }
  let end = HEADER_BYTES;
  const blocks = Array.from({ length: count }, (_, i) => ({
    start: end,
    end: (end += index.readUInt32LE(4 * i)),
  }));
  if (end + indexBytes !== size) throw damaged('its size is not the one that its index gives');
  return { compression: COMPRESSIONS[header[9]], blocks };
}
