import type { SchemaElement } from 'hyparquet';
import { asBuffer } from '../../../core/codec/bytes.ts';
import { narrowed } from '../../../core/files/values.ts';
import { parseJson } from '../json/parse.ts';
import { Malformed } from '../malformed.ts';
import { strictUtf8 } from '../utf8.ts';

/** A double keeps this many decimal digits. */
const EXACT_DIGITS = 15;

export function decodeString(bytes: Uint8Array): string {
  const text = strictUtf8(asBuffer(bytes));
  if (text === undefined) throw new Malformed('a string is not valid UTF-8.');
  return text;
}

/**
 * How to read a leaf column: the schema element to give the library, and what to do with each value after.
 * The library would round decimals and long JSON integers, so those reach it without their annotation.
 */
export function leafValues(element: SchemaElement): {
  element: SchemaElement;
  convert?: (value: never) => unknown;
} {
  const { converted_type: converted, logical_type: logical, ...bare } = element;
  const annotation = logical?.type ?? converted;
  if (annotation === 'DECIMAL') {
    const { precision = Infinity, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    const toText = (unscaled: number | bigint | Uint8Array) => decimalText(unscaled, scale);
    return { element: bare, convert: precision > EXACT_DIGITS ? toText : (value) => Number(toText(value)) };
  }
  if (annotation === 'JSON') return { element: bare, convert: (bytes) => parseJson(decodeString(bytes)) };
  if (annotation === 'ENUM') return { element: { ...bare, converted_type: 'UTF8' } };
  if (annotation === 'DATE') return { element: { ...bare, converted_type: 'DATE' }, convert: own };
  const isPlain =
    annotation === 'STRING' || annotation === 'UTF8' || /^(BOOLEAN|INT32|FLOAT|DOUBLE)$/.test(element.type!);
  return isPlain ? { element } : { element, convert: own };
}

/** Values from a dictionary are shared between rows, and bytes are views of a whole page. */
function own(value: unknown): unknown {
  if (typeof value === 'bigint') return narrowed(value);
  if (value instanceof Date) return new Date(value);
  return value instanceof Uint8Array ? Buffer.from(value) : value;
}

function decimalText(stored: number | bigint | Uint8Array, scale: number): string {
  const unscaled =
    typeof stored === 'object'
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${asBuffer(stored).toString('hex')}`))
      : BigInt(stored);
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}
