import { Recent } from '../../core/recent.ts';

/** How a value that holds only numbers, such as `[sum, count]` or `{ min, max }`, lies in a typed array. */
export interface NumberLayout {
  width: number;
  read(numbers: Float64Array, index: number): unknown;
  /** False, with nothing written, for a value of any other shape. */
  write(numbers: Float64Array, index: number, value: unknown): boolean;
}

const MAX_WIDTH = 16;
const MAX_LAYOUTS = 256;
const layouts = new Recent<string, NumberLayout>(MAX_LAYOUTS);
let layoutsMade = 0;

/** The layout of values like this one, if it is a plain array or object whose fields are all ordinary numbers. */
export function layoutOf(value: unknown): NumberLayout | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const isArray = Array.isArray(value);
  if (Object.getPrototypeOf(value) !== (isArray ? Array : Object).prototype) return undefined;
  if (isArray && value.length > MAX_WIDTH) return undefined;
  const names = Object.keys(value);
  const isOrdinary = (name: string): boolean =>
    !(name in Object.prototype) && typeof Object.getOwnPropertyDescriptor(value, name)!.value === 'number';
  const hidden = Reflect.ownKeys(value).length - names.length - Number(isArray);
  if (names.length === 0 || names.length > MAX_WIDTH || hidden > 0 || !names.every(isOrdinary))
    return undefined;
  if (isArray && names.length !== value.length) return undefined;
  const shape = JSON.stringify(isArray ? names.length : names);
  return layouts.get(shape) ?? layouts.set(shape, compile(names, isArray));
}

/** With code of its own for each shape, V8 inlines `read` and seldom makes its object. The names stay data. */
function compile(names: string[], isArray: boolean): NumberLayout {
  const width = names.length;
  const each = (code: (field: number) => string, separator = ' '): string =>
    names.map((_, field) => code(field)).join(separator);
  const number = (field: number): string => `numbers[index * ${width} + ${field}]`;
  const sameShape = isArray
    ? `if (!Array.isArray(value) || value.length !== ${width} || value.constructor !== Array) return false;`
    : `if (Object.getPrototypeOf(value) !== Object.prototype) return false;
      let count = 0;
      for (const name in value) if (name !== names[count++]) return false;
      if (count !== ${width}) return false;`;
  const source = `'use strict'; // ${layoutsMade++}
    ${each((f) => `const name${f} = ${isArray ? f : `names[${f}]`};`)}
    function Struct(numbers, index) { ${each((f) => `this[name${f}] = ${number(f)};`)} }
    Struct.prototype = Object.prototype;
    return {
      width: ${width},
      read: (numbers, index) => ${isArray ? `[${each(number, ', ')}]` : 'new Struct(numbers, index)'},
      write(numbers, index, value) {
        if (typeof value !== 'object' || value === null) return false;
        ${each((f) => `const field${f} = value[name${f}];`)}
        ${sameShape}
        if (${each((f) => `typeof field${f} !== 'number'`, ' || ')}) return false;
        ${each((f) => `${number(f)} = field${f};`)}
        return true;
      },
    };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return (new Function('names', source) as (names: string[]) => NumberLayout)(names);
}
