/**
 * A column is one of these bytes, then a body that holds `n` values; the reader always knows `n`.
 * Containers are taken apart into further columns, so a list of pairs becomes two typed runs.
 * Checkpoints and object files store these numbers: add to them, and never change one.
 */
export const Column = {
  undefined: 0,
  null: 1,
  /** A byte each. */
  boolean: 2,
  uint8: 3,
  int16: 4,
  int32: 5,
  float64: 6,
  /** Lengths in UTF-16 units, then runs of joined strings: count, encoding, byte length, bytes. */
  string: 7,
  /** Hexadecimal strings. */
  bigint: 8,
  /** Times. */
  date: 9,
  /** Sources, then flags. */
  regExp: 10,
  /** The length that all share, then a column per position. */
  tuple: 11,
  /** Lengths, then the elements of all. */
  array: 12,
  /** Arrays that also have named fields, as a match has: the arrays, then the fields as objects. */
  match: 13,
  /** The class, the names that all share, then a column per name. */
  struct: 14,
  /** The class, field counts, then the names of all and the values of all. */
  dictionary: 15,
  /** Sizes, then the keys of all and the values of all. */
  map: 16,
  /** As `map`, for one whose keys compare by value. */
  valueMap: 17,
  /** Sizes, then the elements of all. */
  set: 18,
  /** An index into `BINARY_TYPES`, byte lengths, then the bytes of all. */
  binary: 19,
  /** Each value's group, the number of groups, then each group's size and column. */
  mixed: 20,
} as const;

export const BINARY_TYPES = [
  Buffer,
  ArrayBuffer,
  DataView,
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
] as const;

export const STRING_ENCODINGS = ['latin1', 'utf8', 'utf16le'] as const;

/** What stands in place of a class id for objects that have no class. */
export const PLAIN_OBJECT = '';
export const NULL_PROTOTYPE = 'null';
