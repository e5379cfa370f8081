import { types } from 'node:util';
import type { WritableType } from '../../../core/files/target.ts';
import { isInt32, isInt64 } from '../../../core/files/values.ts';
import { Malformed } from '../malformed.ts';
import { strictUtf8, toUtf8 } from '../utf8.ts';
import type { DataInput } from './data-input.ts';
import type { DataOutput } from './data-output.ts';

const PACKAGE = 'org.apache.hadoop.io.';

export type ReadWritable = (input: DataInput) => unknown;

function readText(input: DataInput): string {
  const text = strictUtf8(input.bytes, input.skip(input.size()), input.at);
  if (text !== undefined) return text;
  throw new Malformed(
    "a Text is not valid UTF-8. Pass { invalid: 'replace' } to turn such bytes into U+FFFD.",
  );
}

// Bytes are copied, or each record would keep its whole block alive.
const READERS: Record<string, ReadWritable> = {
  Text: readText,
  BytesWritable: (input) => Buffer.from(input.take(input.int())),
  NullWritable: () => null,
  BooleanWritable: (input) => input.byte() !== 0,
  ByteWritable: (input) => input.byte(),
  ShortWritable: (input) => input.bytes.readInt16BE(input.skip(2)),
  IntWritable: (input) => input.int(),
  LongWritable: (input) => input.long(),
  VIntWritable: (input) => input.vlong(),
  VLongWritable: (input) => input.vlong(),
  FloatWritable: (input) => input.bytes.readFloatBE(input.skip(4)),
  DoubleWritable: (input) => input.bytes.readDoubleBE(input.skip(8)),
  MD5Hash: (input) => Buffer.from(input.take(16)),
};

/** Undefined for a class whose layout only its own Java code knows. */
export function readerOf(className: string, replaceInvalid: boolean): ReadWritable | undefined {
  // Hive has copies of some, with the same layout.
  const name = className.replace(/^org\.apache\.hadoop\.(io|hive\.serde2\.io|hive\.ql\.exec)\./, '');
  if (name === className || !Object.hasOwn(READERS, name)) return undefined;
  return name === 'Text' && replaceInvalid ? (input) => input.string() : READERS[name];
}

export const readRaw: ReadWritable = (input) => Buffer.from(input.take(input.end - input.at));

export interface Writable {
  className: string;
  holds(value: unknown): boolean;
  write(output: DataOutput, value: never): void;
}

const writable = <T>(
  name: string,
  holds: Writable['holds'],
  write: (output: DataOutput, value: T) => void,
) => ({
  className: PACKAGE + name,
  holds,
  write,
});

const isNumber = (value: unknown): boolean => typeof value === 'number';

export const WRITABLES: Record<WritableType, Writable> = {
  text: writable<string>(
    'Text',
    (value) => typeof value === 'string',
    (output, text) => output.sized(toUtf8(text)),
  ),
  bytes: writable<Uint8Array>('BytesWritable', types.isUint8Array, (output, bytes) => {
    output.int(bytes.length);
    output.raw(bytes);
  }),
  long: writable<number | bigint>('LongWritable', isInt64, (output, value) => {
    const at = output.extend(8);
    output.bytes.writeBigInt64BE(BigInt(value), at);
  }),
  int: writable<number>('IntWritable', isInt32, (output, value) => output.int(value)),
  double: writable<number>('DoubleWritable', isNumber, (output, value) => {
    const at = output.extend(8);
    output.bytes.writeDoubleBE(value, at);
  }),
  float: writable<number>('FloatWritable', isNumber, (output, value) => {
    const at = output.extend(4);
    output.bytes.writeFloatBE(value, at);
  }),
  boolean: writable<boolean>(
    'BooleanWritable',
    (value) => typeof value === 'boolean',
    (output, value) => output.byte(+value),
  ),
  null: writable(
    'NullWritable',
    (value) => value === null || value === undefined,
    () => {},
  ),
};
