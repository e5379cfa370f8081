import { inspect } from 'node:util';

/** A value as it appears in a message: on one line, and cut short. */
export function show(value: unknown, maxLength = 120): string {
  const text = inspect(value, { depth: 2, breakLength: Infinity, compact: true, maxArrayLength: 10 });
  return text.length > maxLength ? `${text.slice(0, maxLength - 3)}...` : text;
}
