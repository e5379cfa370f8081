import { isTypedArray } from './hash.ts';

/** Equality by value, for keys that `hashKey` accepts. */
export function keysEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object') return a !== a && b !== b;
  if (a === null || b === null) return false;
  if (Array.isArray(a)) return Array.isArray(b) && elementsEqual(a, b);
  if (a instanceof Date) return b instanceof Date && keysEqual(a.getTime(), b.getTime());
  if (isTypedArray(a)) {
    return isTypedArray(b) && a[Symbol.toStringTag] === b[Symbol.toStringTag] && elementsEqual(a, b);
  }
  return className(a) === className(b) && fieldsEqual(a as Fields, b as Fields);
}

type Fields = Record<string, unknown>;

function elementsEqual(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !keysEqual(a[i], b[i])) return false;
  return true;
}

/** Names, since a task may hold two copies of one class. */
function className(value: object): string {
  return (Object.getPrototypeOf(value) as object | null)?.constructor?.name ?? 'Object';
}

function fieldsEqual(a: Fields, b: Fields): boolean {
  const names = Object.keys(a);
  return (
    names.length === Object.keys(b).length &&
    names.every((name) => Object.hasOwn(b, name) && keysEqual(a[name], b[name]))
  );
}
