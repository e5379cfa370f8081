import { ByteReader, ByteWriter } from './bytes.ts';
import { type ClassTable, NO_CLASSES } from './classes.ts';
import { Decoder } from './decoder.ts';
import { Encoder } from './encoder.ts';

const KEPT_WRITER_BYTES = 2 ** 22;
let idleWriter: ByteWriter | undefined;

/** The records as one column, behind `headerBytes` that the caller fills in. */
export function encodeRecords(records: readonly unknown[], classes: ClassTable, headerBytes: number): Buffer {
  const out = idleWriter ?? new ByteWriter(2 ** 16);
  idleWriter = undefined;
  out.length = headerBytes;
  new Encoder(out, classes, records).column(records);
  const bytes = Buffer.from(out.buffer.subarray(0, out.length));
  if (out.buffer.length <= KEPT_WRITER_BYTES) idleWriter = out;
  return bytes;
}

/** Any value that may be a record. Values that occur twice are written twice; a cycle is an error. */
export function encodeValue(value: unknown, classes: ClassTable = NO_CLASSES): Buffer {
  return encodeRecords([value], classes, 0);
}

export function decodeValue(bytes: Uint8Array, classes: ClassTable = NO_CLASSES): unknown {
  return new Decoder(new ByteReader(bytes), classes).column(1)[0];
}
