import type { LiteralShape } from '../../core/closure/graph.ts';
import { Recent } from '../../core/recent.ts';
import { structCode } from '../../core/struct-code.ts';

/** How literals of one shape, such as `[sum, count]` or `{ min, max }`, lie in the rows of a typed array. */
export interface NumberLayout {
  /** The length of a row. Its first number says whether it is in use. */
  width: number;
  holds(rows: Float64Array, index: number): boolean;
  read(rows: Float64Array, index: number): unknown;
  /** False if a field is not a number. The row is then not in use. */
  write(rows: Float64Array, index: number, literal: unknown): boolean;
}

const MAX_FIELDS = 16;
const MAX_LAYOUTS = 256;
const layouts = new Recent<string, NumberLayout>(MAX_LAYOUTS);
let layoutsMade = 0;

export function layoutOf(shape: LiteralShape): NumberLayout | undefined {
  const fields = typeof shape === 'number' ? shape : shape.length;
  if (fields === 0 || fields > MAX_FIELDS) return undefined;
  const key = JSON.stringify(shape);
  return layouts.get(key) ?? layouts.set(key, compile(shape, fields));
}

/** With code of its own for each shape, V8 inlines these and seldom makes the objects. */
function compile(shape: LiteralShape, fields: number): NumberLayout {
  const isArray = typeof shape === 'number';
  const width = fields + 1;
  const each = (code: (field: number) => string, separator = ' '): string =>
    Array.from({ length: fields }, (_, field) => code(field)).join(separator);
  const inUse = `rows[index * ${width}]`;
  const cell = (field: number): string => `rows[index * ${width} + ${field + 1}]`;
  const source = `'use strict'; // ${layoutsMade++}
    ${isArray ? '' : structCode(fields, 'rows, index', cell)}
    return {
      width: ${width},
      holds: (rows, index) => ${inUse} === 1,
      read: (rows, index) => ${isArray ? `[${each(cell, ', ')}]` : 'new Struct(rows, index)'},
      write(rows, index, literal) {
        ${each((f) => `const field${f} = literal[${isArray ? f : `name${f}`}];`)}
        if (${each((f) => `typeof field${f} !== 'number'`, ' || ')}) { ${inUse} = 0; return false; }
        ${inUse} = 1; ${each((f) => `${cell(f)} = field${f};`)}
        return true;
      },
    };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return (new Function('names', source) as (names: LiteralShape) => NumberLayout)(shape);
}
