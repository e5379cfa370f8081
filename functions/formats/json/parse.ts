import { randomUUID } from 'node:crypto';
import { MAX_NESTING } from '../../../core/files/limits.ts';
import { narrowed } from '../../../core/files/values.ts';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** Converting a longer run of digits takes quadratic time. */
const MAX_DIGITS = 1000;

/** A first, rough test: such digits may also stand inside a string. */
export const mayHoldLongInteger = (text: string): boolean => /(?<![\w."+])\d{16}/.test(text);

/** `JSON.parse`, except that an integer beyond 2^53 becomes a bigint, and nesting is limited. */
export function parseJson(text: string, suspect = true): unknown {
  if (text.length > 2 * MAX_NESTING && nestsTooDeep(text)) {
    throw new RangeError(`it nests deeper than the limit of ${MAX_NESTING} levels`);
  }
  const value: unknown = JSON.parse(text);
  return suspect && mayHoldLongInteger(text) ? withBigints(text, value) : value;
}

/** The index of the quote that closes a string whose contents begin at `from`, or the length of the text. */
export function stringEnd(text: string, from: number): number {
  for (let at = text.indexOf('"', from); at >= 0; at = text.indexOf('"', at + 1)) {
    let escapes = 0;
    while (at - escapes > from && text.charCodeAt(at - escapes - 1) === BACKSLASH) escapes++;
    if (escapes % 2 === 0) return at;
  }
  return text.length;
}

function nestsTooDeep(text: string): boolean {
  let openings = 0;
  for (const bracket of '[{') {
    for (let at = -1; openings <= MAX_NESTING && (at = text.indexOf(bracket, at + 1)) >= 0;) openings++;
  }
  if (openings <= MAX_NESTING) return false;
  for (let at = 0, depth = 0; at < text.length; at++) {
    const char = text[at];
    if (text.charCodeAt(at) === QUOTE) at = stringEnd(text, at + 1);
    else if ((char === '[' || char === '{') && ++depth > MAX_NESTING) return true;
    else if (char === ']' || char === '}') depth--;
  }
  return false;
}

let marker: string | undefined;

/** Node 20 does not show a reviver the digits, so they pass through the parser as marked strings. */
function withBigints(text: string, parsed: unknown): unknown {
  const mark = (marker ??= randomUUID());
  const tokens = /"|-?\d[\d.eE+-]*/g;
  let marked = '';
  let copied = 0;
  for (let token; (token = tokens.exec(text));) {
    const [found] = token;
    if (found === '"') tokens.lastIndex = stringEnd(text, tokens.lastIndex) + 1;
    if (found.length < 16 || /[.eE]/.test(found)) continue;
    if (found.length > MAX_DIGITS)
      throw new RangeError(`an integer is over the limit of ${MAX_DIGITS} digits`);
    if (typeof narrowed(BigInt(found)) === 'number') continue;
    marked += `${text.slice(copied, token.index)}"${mark}${found}"`;
    copied = tokens.lastIndex;
  }
  if (copied === 0) return parsed;
  return JSON.parse(marked + text.slice(copied), (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}
