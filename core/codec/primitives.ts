import type { ByteReader, ByteWriter } from './bytes.ts';
import { Column, STRING_ENCODINGS } from './column.ts';

/** Far below the longest string that V8 can make. */
const RUN_CHARACTERS = 2 ** 24;

/** Writes numbers in the narrowest width that holds them all. */
export function writeNumbers(out: ByteWriter, values: readonly number[]): void {
  const count = values.length;
  let bits = 0;
  let negative = false;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    if ((value | 0) !== value || (value === 0 && 1 / value < 0)) return writeDoubles(out, values);
    if (value < 0) negative = true;
    bits |= value ^ (value >> 31);
  }
  const width = bits < 2 ** 8 && !negative ? 1 : bits < 2 ** 15 ? 2 : 4;
  out.u8(width === 1 ? Column.uint8 : width === 2 ? Column.int16 : Column.int32);
  const at = out.claim(count * width);
  const { view } = out;
  if (width === 1) for (let i = 0; i < count; i++) view.setUint8(at + i, values[i]);
  else if (width === 2) for (let i = 0; i < count; i++) view.setInt16(at + i * 2, values[i], true);
  else for (let i = 0; i < count; i++) view.setInt32(at + i * 4, values[i], true);
}

function writeDoubles(out: ByteWriter, values: readonly number[]): void {
  out.u8(Column.float64);
  const at = out.claim(values.length * 8);
  const { view } = out;
  for (let i = 0; i < values.length; i++) view.setFloat64(at + i * 8, values[i], true);
}

export function readIntegers(from: ByteReader, count: number, width: 1 | 2 | 4): number[] {
  const at = from.take(count * width);
  const { view } = from;
  const values = new Array<number>(count);
  if (width === 1) for (let i = 0; i < count; i++) values[i] = view.getUint8(at + i);
  else if (width === 2) for (let i = 0; i < count; i++) values[i] = view.getInt16(at + i * 2, true);
  else for (let i = 0; i < count; i++) values[i] = view.getInt32(at + i * 4, true);
  return values;
}

export function readDoubles(from: ByteReader, count: number): number[] {
  const at = from.take(count * 8);
  const { view } = from;
  const values = new Array<number>(count);
  for (let i = 0; i < count; i++) values[i] = view.getFloat64(at + i * 8, true);
  return values;
}

/** Joins the strings, since one call into the runtime for all of them beats one for each. */
export function writeStrings(out: ByteWriter, values: readonly string[]): void {
  const lengths = new Array<number>(values.length);
  const runEnds: number[] = [];
  let characters = 0;
  for (let i = 0; i < values.length; i++) {
    characters += lengths[i] = values[i].length;
    if (characters > RUN_CHARACTERS || i === values.length - 1) {
      runEnds.push(i + 1);
      characters = 0;
    }
  }
  out.u8(Column.string);
  writeNumbers(out, lengths);
  let start = 0;
  for (const end of runEnds) {
    out.u32(end - start);
    writeText(out, (runEnds.length === 1 ? values : values.slice(start, end)).join(''));
    start = end;
  }
}

function writeText(out: ByteWriter, text: string): void {
  const utf8Bytes = Buffer.byteLength(text);
  // UTF-8 cannot hold a lone surrogate.
  const encoding = utf8Bytes === text.length ? 0 : text.isWellFormed() ? 1 : 2;
  const bytes = encoding === 2 ? text.length * 2 : utf8Bytes;
  out.u8(encoding);
  out.u32(bytes);
  const at = out.claim(bytes);
  out.buffer.write(text, at, bytes, STRING_ENCODINGS[encoding]);
}

export function readStrings(from: ByteReader, lengths: number[]): string[] {
  const values = new Array<string>(lengths.length);
  for (let i = 0; i < lengths.length;) {
    const end = Math.min(i + from.u32(), lengths.length);
    const encoding = STRING_ENCODINGS[from.u8()];
    const at = from.take(from.u32());
    const text = from.buffer.toString(encoding, at, from.offset);
    for (let position = 0; i < end; i++) values[i] = text.substring(position, (position += lengths[i]));
  }
  return values;
}

export function sum(lengths: readonly number[]): number {
  let total = 0;
  for (let i = 0; i < lengths.length; i++) total += lengths[i];
  return total;
}
