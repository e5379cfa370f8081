import { crc32 } from 'node:zlib';
import type { Batch } from '../batches.ts';
import { StorageError } from '../errors.ts';
import type { Location } from '../store/store.ts';
import { asBuffer, ByteReader } from './bytes.ts';
import type { ClassTable } from './classes.ts';
import { Decoder } from './decoder.ts';
import { encodeColumn } from './value.ts';

/**
 * A frame is one batch of records: four little-endian 32-bit numbers, then a column. The numbers are the
 * frame's whole length, the CRC-32 of all that follows it, a tag, and the record count. In a shuffle the tag
 * is the partition that the records are bound for. Frames end to end make a block.
 */
const HEADER_BYTES = 16;

export function encodeFrame(records: readonly unknown[], classes: ClassTable, tag = 0): Buffer {
  return seal(encodeColumn(records, undefined, classes, HEADER_BYTES), records.length, tag);
}

/** A frame of `[key, value]` pairs that never had to be made. */
export function encodePairFrame(
  keys: unknown[],
  values: unknown[],
  classes: ClassTable,
  tag: number,
): Buffer {
  return seal(encodeColumn(keys, values, classes, HEADER_BYTES), keys.length, tag);
}

function seal(frame: Buffer, records: number, tag: number): Buffer {
  frame.writeUInt32LE(frame.length, 0);
  frame.writeUInt32LE(tag, 8);
  frame.writeUInt32LE(records, 12);
  frame.writeUInt32LE(crc32(frame.subarray(8)), 4);
  return frame;
}

export const frameTag = (frame: Buffer): number => frame.readUInt32LE(8);
const frameRecords = (frame: Buffer): number => frame.readUInt32LE(12);

/** Folds a frame into a running checksum of a block, without reading its body again. */
export const digestFrame = (digest: number, frame: Buffer): number => crc32(frame.subarray(0, 8), digest);

/** Takes a frame from `splitFrames` or `gatherFrames`, which check it. */
export function decodeFrame(frame: Buffer, classes: ClassTable): Batch {
  return new Decoder(new ByteReader(frame.subarray(HEADER_BYTES)), classes).column(frameRecords(frame));
}

/** The keys and values of a frame from `encodePairFrame`. */
export function decodePairFrame(frame: Buffer, classes: ClassTable): [keys: unknown[], values: unknown[]] {
  return new Decoder(new ByteReader(frame.subarray(HEADER_BYTES)), classes).pairs(frameRecords(frame));
}

function corrupt(location: Location, problem: string): StorageError {
  return new StorageError(`The data at ${location} is corrupt: ${problem}. Write it again from its source.`, {
    fault: 'corrupt',
    location,
  });
}

/** The length of the frame at `offset`, or the least that must be there to tell. */
function lengthAt(bytes: Buffer, offset: number, location: Location): number {
  if (bytes.length - offset < HEADER_BYTES) return HEADER_BYTES;
  const length = bytes.readUInt32LE(offset);
  if (length <= HEADER_BYTES) throw corrupt(location, 'a frame has an impossible length');
  return length;
}

function checked(frame: Buffer, location: Location): Buffer {
  if (crc32(frame.subarray(8)) !== frame.readUInt32LE(4))
    throw corrupt(location, 'a checksum does not match');
  return frame;
}

export function* splitFrames(block: Uint8Array, location: Location): Generator<Buffer> {
  const bytes = asBuffer(block);
  for (let offset = 0; offset < bytes.length;) {
    const end = offset + lengthAt(bytes, offset, location);
    if (end > bytes.length) throw corrupt(location, 'it ends inside a frame');
    yield checked(bytes.subarray(offset, end), location);
    offset = end;
  }
}

/** As `splitFrames`, for a block that arrives in chunks. Only a frame that spans two is copied. */
export async function* gatherFrames(
  chunks: AsyncIterable<Buffer>,
  location: Location,
): AsyncGenerator<Buffer> {
  let begun: Buffer[] = [];
  let have = 0;
  let need = HEADER_BYTES;
  for await (const chunk of chunks) {
    let offset = 0;
    while (offset < chunk.length) {
      if (have === 0) need = lengthAt(chunk, offset, location);
      const piece = chunk.subarray(offset, offset + need - have);
      offset += piece.length;
      have += piece.length;
      begun.push(piece);
      if (have < need) break;
      const bytes = begun.length === 1 ? piece : Buffer.concat(begun);
      if (need === HEADER_BYTES) {
        begun = [bytes];
        need = lengthAt(bytes, 0, location);
      } else {
        begun = [];
        have = 0;
        yield checked(bytes, location);
      }
    }
  }
  if (have > 0) throw corrupt(location, 'it ends inside a frame');
}

export function* decodeFrames(block: Uint8Array, classes: ClassTable, location: Location): Generator<Batch> {
  for (const frame of splitFrames(block, location)) yield decodeFrame(frame, classes);
}
