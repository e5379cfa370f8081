// Large plain data skips the graph: the record codec writes it into a parcel of its own, which workers keep.
import { inspect, types } from 'node:util';
import { Imprint } from '../../core/closure/imprint.ts';
import { encodeValue } from '../../core/codec/value.ts';
import { type Parcel, parcelOf } from '../../core/parcel.ts';

export const LARGE_BYTES = 100 * 1024;
/** The codec recurses; and a failed scan is repeated one level down, so this also bounds the waste. */
const DEEPEST = 48;

export interface LargeData {
  parcel: Parcel;
  /** The place of each object in the imprint. */
  indexes: Map<object, number>;
  imprint: Imprint;
}

const large = new WeakMap<object, LargeData>();

/** `Object.keys` would make a string of every index; `inspect` lists the other keys without doing so. */
export function hasNamedKeys(list: ArrayLike<unknown>): boolean {
  if (list.length < 256) return Object.keys(list).length > list.length;
  const options = { maxArrayLength: 0, depth: 0, customInspect: false, breakLength: Infinity };
  return !/ more items\s*\]$/.test(inspect(list, options));
}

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

const VIEWS = new Set<unknown>(
  [
    Buffer,
    Uint8Array,
    Int8Array,
    Uint16Array,
    Int16Array,
    Uint32Array,
    Int32Array,
    Float32Array,
    Float64Array,
  ].map((type): unknown => type.prototype),
);

/** Whether the codec gives this object back as it is, given that it does so for the object's contents. */
function isPlain(value: object): boolean {
  if (types.isProxy(value)) return false;
  const prototype = Reflect.getPrototypeOf(value);
  if (prototype === Object.prototype) return isPlainObject(value);
  if (prototype === Array.prototype) return Array.isArray(value) && isDense(value) && !hasNamedKeys(value);
  if (VIEWS.has(prototype)) return types.isTypedArray(value) && !types.isSharedArrayBuffer(value.buffer);
  const collection =
    prototype === Map.prototype || prototype === Set.prototype || prototype === Date.prototype;
  return collection && Reflect.ownKeys(value).length === 0;
}

/**
 * Sorts a value: `small` or large plain data, too `deep`, or `other`. Plain data is a tree, since the codec keeps no
 * sharing. Data that has not changed since an earlier capture is not encoded again.
 */
export function scanData(root: object): LargeData | 'small' | 'deep' | 'other' {
  const known = large.get(root);
  if (known?.imprint.isIntact()) return known;
  large.delete(root);
  if (ArrayBuffer.isView(root)) return 'other';
  const indexes = new Map<object, number>();
  let bytes = 0;
let deep = false;
  const imprint = Imprint.take(root, (value, depth) => {
    bytes += typeof value === 'string' ? value.length + 2 : 8;
    if (typeof value !== 'object' || value === null)
      return typeof value !== 'function' && typeof value !== 'symbol';
    const index = indexes.size;
    deep = depth > DEEPEST;
if (deep || !isPlain(value)) return false;
    if (ArrayBuffer.isView(value)) bytes += value.byteLength;
    return indexes.set(value, index).size > index;
  });
  if (!imprint) return deep ? 'deep' : 'other';
  if (bytes < LARGE_BYTES) return 'small';
  const data = { parcel: parcelOf(encodeValue(root)), indexes, imprint };
  large.set(root, data);
  return data;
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
