/**
 * Jobs on text spend most of their time splitting lines and reading numbers, and for each string V8's built-ins
 * call into its C++ runtime. These versions do the common cases in JavaScript, where they are inlined, and hand
 * every other case to the built-in. Their results are the built-ins' own, bit for bit.
 */

const MINUS = 45;
const POINT = 46;
const ZERO = 48;
/** Up to this many digits are exact in a double, as are the powers of ten, so one division rounds correctly. */
const MAX_DIGITS = 15;

const NativeNumber = Number;
const nativeParseFloat = parseFloat;
const nativeParseInt = parseInt;
// eslint-disable-next-line @typescript-eslint/unbound-method
const nativeSplit = String.prototype.split as (this: unknown, separator: unknown, limit: unknown) => string[];

const POWERS_OF_TEN = Float64Array.from({ length: MAX_DIGITS + 1 }, (_, i) => NativeNumber(`1e${i}`));

/** The value of a short, plain decimal such as `-12.5`; NaN for any other text. */
function plainDecimal(text: string): number {
  const { length } = text;
  if (length === 0 || length > MAX_DIGITS) return NaN;
  let start = 0;
  let digits = 0;
  let point = -1;
  for (let i = 0; i < length; i++) {
    const code = text.charCodeAt(i);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
    else if (code === POINT && point < 0 && i > start) point = i;
    else if (code === MINUS && i === 0 && length > 1) start = 1;
    else return NaN;
  }
  const value = point < 0 ? digits : digits / POWERS_OF_TEN[length - 1 - point];
  return start === 0 ? value : -value;
}

/** With its cuts found first, `split` makes an array of the right size, which is faster than growing one. */
const partEnds = new Int32Array(1024);

/** As methods, they have the built-ins' names and cannot be called with `new`. */
export const FAST = {
  split(this: unknown, separator: unknown, limit: unknown): string[] {
    if (
      typeof this !== 'string' ||
      typeof separator !== 'string' ||
      separator === '' ||
      limit !== undefined
    ) {
      return nativeSplit.call(this, separator, limit);
    }
    let count = 0;
    for (let end = this.indexOf(separator); end >= 0; end = this.indexOf(separator, end + separator.length)) {
      if (count === partEnds.length - 1) return nativeSplit.call(this, separator, limit);
      partEnds[count++] = end;
    }
    partEnds[count++] = this.length;
    const parts = new Array<string>(count);
    for (let i = 0, start = 0; i < count; start = partEnds[i++] + separator.length)
      parts[i] = this.substring(start, partEnds[i]);
    return parts;
  },

  parseFloat(this: void, text: string): number {
    const value = typeof text === 'string' ? plainDecimal(text) : NaN;
    return value === value ? value : nativeParseFloat(text);
  },

  parseInt(this: void, text: string, radix?: number): number {
    const value =
      typeof text === 'string' && (radix === undefined || radix === 10) ? plainDecimal(text) : NaN;
    return value === value ? Math.trunc(value) : nativeParseInt(text, radix);
  },

  Number: function Number(value?: unknown): unknown {
    /* eslint-disable prefer-rest-params -- no argument and `undefined` differ, and a rest array is not free */
    if (new.target) return Reflect.construct(NativeNumber, arguments, new.target);
    const plain = typeof value === 'string' ? plainDecimal(value) : NaN;
    return plain === plain ? plain : arguments.length === 0 ? 0 : NativeNumber(value);
    /* eslint-enable prefer-rest-params */
  },
};

/** Puts them in place of the built-ins, in a worker. The driver's process belongs to the user, and is left alone. */
export function installTextBuiltins(): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const { split, parseFloat, parseInt, Number } = FAST;
  Object.defineProperty(String.prototype, 'split', { value: split });
  Object.defineProperties(Number, Object.getOwnPropertyDescriptors(NativeNumber));
  Object.defineProperty(NativeNumber.prototype, 'constructor', { value: Number });
  Object.assign(Number, { parseFloat, parseInt });
  Object.assign(globalThis, { Number, parseFloat, parseInt });
}
