import { ByteReader, ByteWriter } from './bytes.ts';
import { type ClassTable, NO_CLASSES } from './classes.ts';
import { Decoder } from './decoder.ts';
import { Encoder } from './encoder.ts';

const KEPT_WRITER_BYTES = 2 ** 22;
let idleWriter: ByteWriter | undefined;

/** One column, behind `headerBytes` that the caller fills in. With `values`, it holds `[record, value]` pairs. */
export function encodeColumn(
  records: readonly unknown[],
  values: readonly unknown[] | undefined,
  classes: ClassTable,
  headerBytes: number,
): Buffer {
  const out = idleWriter ?? new ByteWriter(2 ** 16);
  idleWriter = undefined;
  out.length = headerBytes;
  if (values) new Encoder(out, classes, [records, values]).pairs(records, values);
  else new Encoder(out, classes, records).column(records);
  const bytes = Buffer.from(out.buffer.subarray(0, out.length));
  if (out.buffer.length <= KEPT_WRITER_BYTES) idleWriter = out;
  return bytes;
}

/** Any value that may be a record. Values that occur twice are written twice; a cycle is an error. */
export function encodeValue(value: unknown, classes: ClassTable = NO_CLASSES): Buffer {
  return encodeColumn([value], undefined, classes, 0);
}

export function decodeValue(bytes: Uint8Array, classes: ClassTable = NO_CLASSES): unknown {
  return new Decoder(new ByteReader(bytes), classes).column(1)[0];
}
