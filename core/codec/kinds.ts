import { types } from 'node:util';
import { RecordError } from '../errors.ts';
import { VALUE_MAP_PROTOTYPE } from '../keys/value-map.ts';
import { hasNamedKeys, isIndex } from '../named-keys.ts';
import { show } from '../show.ts';
import { BINARY_TYPES, Column } from './column.ts';

/** Values of one kind share a column: a `Column` byte, or for objects their prototype. */
export type Kind = number | object | null;

/** Binary types are numbered from here, in the order of `BINARY_TYPES`. */
export const FIRST_BINARY_KIND = 100;

const BUILT_INS: [name: string, prototype: object, kind: Kind][] = [
  ['Object', Object.prototype, Object.prototype],
  ['Array', Array.prototype, Column.array],
  ['Date', Date.prototype, Column.date],
  ['RegExp', RegExp.prototype, Column.regExp],
  ['Map', Map.prototype, Column.map],
  ['Set', Set.prototype, Column.set],
  ['', VALUE_MAP_PROTOTYPE, Column.valueMap],
  ...BINARY_TYPES.map((type, i): [string, object, Kind] => [
    type.name,
    type.prototype as object,
    FIRST_BINARY_KIND + i,
  ]),
];
const kinds = new WeakMap<object, Kind>(BUILT_INS.map(([, prototype, kind]) => [prototype, kind]));

export function kindOf(value: unknown): Kind {
  if (typeof value === 'number') return Column.float64;
  if (typeof value === 'string') return Column.string;
  if (typeof value === 'object') {
    if (value === null) return Column.null;
    if (Array.isArray(value) && value.constructor === Array) {
      return (value as Partial<RegExpMatchArray>).index === undefined ? Column.array : Column.match;
    }
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype || prototype === null) return prototype;
    return kinds.get(prototype) ?? learnKind(value, prototype);
  }
  if (typeof value === 'boolean') return Column.boolean;
  if (typeof value === 'undefined') return Column.undefined;
  if (typeof value === 'bigint') return Column.bigint;
  throw unstorable(value);
}

function learnKind(value: object, prototype: object): Kind {
  if (types.isPromise(value)) {
    throw new RecordError(
      'A record holds a promise. Await it in mapAsync, so that the record holds its value.',
    );
  }
  // A test runner's sandbox has its own Object, Array and so on.
  const maker = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value as unknown;
  const foreign =
    typeof maker === 'function' && Function.prototype.toString.call(maker).endsWith('{ [native code] }')
      ? BUILT_INS.find(([name]) => name !== '' && name === maker.name)
      : undefined;
  if (!foreign && hasHiddenState(value)) throw unstorable(value);
  const kind = foreign ? foreign[2] : prototype;
  kinds.set(prototype, kind);
  return kind;
}

/** A subclass of a built-in holds more than its fields show. */
const hasHiddenState = (value: object): boolean =>
  Array.isArray(value) ||
  ArrayBuffer.isView(value) ||
  [types.isMap, types.isSet, types.isDate, types.isRegExp, types.isNativeError, types.isBoxedPrimitive].some(
    (test) => test(value),
  );

function unstorable(value: unknown): RecordError {
  const shown = value instanceof Error ? `an Error (${show(value.message)})` : show(value);
  return new RecordError(
    `A record holds ${shown}, which cannot be stored. Map it to plain data first: primitives, arrays, ` +
      'objects, Dates, Maps, Sets and bytes are all kept.',
  );
}

/** Refuses a field that no column has a place for: one with a symbol for its name, or one added to a built-in. */
export function assertNoStrayField(value: unknown, kind: Kind): void {
  if (typeof value !== 'object' || value === null) return;
  const fields = value as Record<string | symbol, unknown>;
  const names: (string | symbol)[] = Object.getOwnPropertySymbols(value);
  // Bytes are passed over: libraries cache views on the Buffers that they read.
  if (typeof kind === 'number' && kind !== Column.match && kind < FIRST_BINARY_KIND) {
    if (!Array.isArray(value)) names.push(...Object.keys(value));
    else if (hasNamedKeys(value)) names.push(...Object.keys(value).filter((name) => !isIndex(name)));
  }
  const stray = names.find(
    (name) => Object.prototype.propertyIsEnumerable.call(value, name) && fields[name] !== undefined,
  );
  if (stray === undefined) return;
  throw new RecordError(
    `A record holds ${show(value, 80)}, whose field ${String(stray)} cannot be stored. Only an object's fields ` +
      'with string names are kept: move it to one of those, or leave it out.',
  );
}

export function unknownClass(name: string): RecordError {
  return new RecordError(
    `A record holds an instance of ${name}, a class that this job does not know. If it is your own and has no ` +
      `#private fields, call sc.registerClasses(${name}); otherwise map the record to plain data first.`,
  );
}

const MAX_DEPTH = 1100;

/** Walks depth first, so a cycle is met at once; the encoder goes by columns and would multiply it. */
export function assertFinite(value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  if (depth > MAX_DEPTH) {
    throw new RecordError(
      'A record is circular, or nested over 1,000 deep, and cannot be stored. Refer to other records by id.',
    );
  }
  const iterable = Array.isArray(value) || value instanceof Map || value instanceof Set;
  for (const part of iterable ? value : Object.values(value)) assertFinite(part, depth + 1);
}
