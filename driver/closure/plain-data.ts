// Large plain data skips the graph: it is encoded into a parcel of its own, which workers keep.
import { types } from 'node:util';
import { encodeData } from '../../core/closure/data-codec.ts';
import { Imprint } from '../../core/closure/imprint.ts';
import { BINARY_TYPES } from '../../core/codec/column.ts';
import { encodeValue } from '../../core/codec/value.ts';
import { hasNamedKeys } from '../../core/named-keys.ts';
import { type Parcel, parcelOf } from '../../core/parcel.ts';

export const LARGE_BYTES = 100 * 1024;
const CHEAP_SCAN_BYTES = 1024;
const MOST_CLASSES = 64;

export interface LargeData {
  parcel: Parcel;
  imprint: Imprint;
  /** Set when the data is flattened. */
  prototypes?: object[];
}

const large = new WeakMap<object, LargeData>();

function isPlainObject(value: object): boolean {
  for (const key of Reflect.ownKeys(value)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(value, key)!;
    if (typeof key === 'symbol' || !descriptor.enumerable || !('value' in descriptor)) return false;
    if (key === 'secretAccessKey') return false;
  }
  return value !== process.env && !types.isArgumentsObject(value);
}

function isDense(array: unknown[]): boolean {
  for (let index = 0; index < array.length; index++)
    if (array[index] === undefined && !(index in array)) return false;
  return true;
}

const VIEWS = new Set(BINARY_TYPES.map((type): unknown => type.prototype));

/** Whether the codec gives this object back as it is, given that it does so for the object's contents. */
function isPlain(value: object): boolean {
  const prototype = Reflect.getPrototypeOf(value);
  if (prototype === Object.prototype) return isPlainObject(value);
  if (Object.getOwnPropertySymbols(value).length > 0) return false;
  if (prototype === Array.prototype) return Array.isArray(value) && isDense(value) && !hasNamedKeys(value);
  if (VIEWS.has(prototype)) return types.isTypedArray(value) && !types.isSharedArrayBuffer(value.buffer);
  const collection =
    prototype === Map.prototype || prototype === Set.prototype || prototype === Date.prototype;
  return collection && Reflect.ownKeys(value).length === 0;
}

/** Finds the plain data of one capture. */
export class DataScanner {
  private wasted = 0;
  private worstFailure = 0;

  /** `isRecordClass`: whether an instance with this prototype is no more than its fields. */
  constructor(private readonly isRecordClass: (prototype: object) => boolean) {}

  /** Data that has not changed since an earlier capture is not encoded again. */
  scan(root: object): LargeData | 'small' | 'other' {
    const known = large.get(root);
    if (known?.imprint.isIntact()) return known;
    large.delete(root);
    // A failed scan is tried again on each part, which in a long list or a web of cycles would take for ever.
    if (ArrayBuffer.isView(root) || this.wasted > 8 * this.worstFailure + LARGE_BYTES) return 'other';
    const prototypes: object[] = [];
    let bytes = 0;
    const imprint = Imprint.take(root, (value) => {
      bytes += typeof value === 'string' ? value.length + 2 : 8;
      if (typeof value !== 'object' || value === null)
        return typeof value !== 'function' && typeof value !== 'symbol';
      if (ArrayBuffer.isView(value)) bytes += value.byteLength;
      return !types.isProxy(value) && (isPlain(value) || this.isPlainInstance(value, prototypes));
    });
    if (!imprint) {
      if (bytes > CHEAP_SCAN_BYTES) this.wasted += bytes;
      this.worstFailure = Math.max(this.worstFailure, bytes);
      return 'other';
    }
    if (bytes < LARGE_BYTES) return 'small';
    const encoded = encodeData(imprint, prototypes);
    const data = {
      parcel: parcelOf(encoded.bytes),
      imprint,
      prototypes: encoded.flat ? prototypes : undefined,
    };
    large.set(root, data);
    return data;
  }

  private isPlainInstance(value: object, prototypes: object[]): boolean {
    const prototype = Reflect.getPrototypeOf(value);
    if (!prototype) return false;
    if (!prototypes.includes(prototype)) {
      if (prototypes.length === MOST_CLASSES || !this.isRecordClass(prototype)) return false;
      prototypes.push(prototype);
    }
    return isPlainObject(value);
  }
}

const blobs = new WeakMap<object, { bytes: Buffer; parcel: Parcel }>();

/** The bytes of `owner` in the codec. Comparing is much quicker than hashing, so unchanged bytes keep their parcel. */
export function bytesParcel(owner: object, bytes: Uint8Array): Parcel {
  const known = blobs.get(owner);
  if (known?.bytes.equals(bytes)) return known.parcel;
  const parcel = parcelOf(encodeValue(bytes));
  blobs.set(owner, { bytes: Buffer.from(bytes), parcel });
  return parcel;
}
