import type { CellType, ColumnType, CsvReading } from '../../../core/files/partition.ts';
import { narrowed } from '../../../core/files/values.ts';
import { show } from '../../../core/show.ts';

/** Undefined when the cell is not of the type. */
type Convert = (cell: string) => unknown;

const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const INTEGER = /^[-+]?\d{1,1000}$/;
const DATE =
  /^(\d{4})([-/])(\d\d)\2(\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[-+]\d\d(?::?\d\d)?)?)?$/;
const BOOLEANS = new Map(Object.entries({ true: true, false: false, 1: true, 0: false }));
const NOT_FINITE = new Map([NaN, Infinity, -Infinity].map((value) => [String(value), value]));

export function converterOf(column: ColumnType, marks: CsvReading): Convert {
  const type = column.replace('?', '') as CellType;
  if (type === 'string') return column === type ? (cell) => cell : (cell) => cell || null;
  const convert = converters(plainDigits(marks))[type];
  const empty = column === type ? undefined : null;
  return (cell) => {
    const trimmed = cell.trim();
    return trimmed === '' ? empty : convert(trimmed);
  };
}

function converters(plain: (cell: string) => string): Record<Exclude<CellType, 'string'>, Convert> {
  const integer = (digits: string) => {
    // A column that once had an empty cell comes back from pandas as 1.0, 2.0.
    const value = /^[-+]?\d+(\.0*)?$/.test(digits) ? Number(digits) : NaN;
    return Number.isSafeInteger(value) ? value : undefined;
  };
  return {
    number(cell) {
      const digits = plain(cell);
      if (!NUMBER.test(digits)) return NOT_FINITE.get(cell);
      const value = Number(digits);
      return Number.isFinite(value) && !isRounded(digits) ? value : undefined;
    },
    integer: (cell) => integer(plain(cell)),
    bigint: (cell) => (INTEGER.test(plain(cell)) ? BigInt(plain(cell)) : undefined),
    boolean: (cell) => BOOLEANS.get(cell.toLowerCase()),
    date: parseDate,
  };
}

const isRounded = (digits: string): boolean =>
  digits.length > 15 && INTEGER.test(digits) && typeof narrowed(BigInt(digits)) === 'bigint';

/** Rewrites a number with a decimal point and no groups; gives '' where the marks are out of place. */
function plainDigits({ decimal = '.', thousands }: CsvReading): (cell: string) => string {
  if (decimal === '.' && thousands === undefined) return (cell) => cell;
  const group = `[${thousands === ' ' ? ' \u00a0\u202f' : thousands === "'" ? "'\u2019" : (thousands ?? '')}]`;
  const shape = new RegExp(
    `^[-+]?(?:\\d*|\\d{1,3}(?:${group}\\d{2,3})*${group}\\d{3})(?:[${decimal}]\\d*)?(?:[eE].*)?$`,
  );
  const groups = new RegExp(group, 'g');
  return (cell) => (shape.test(cell) ? cell.replace(groups, '').replace(decimal, '.') : '');
}

/** A time with no zone is UTC, so that a laptop and a function in the cloud agree. */
function parseDate(cell: string): Date | undefined {
  const [, year, , month, day, time = '00:00', zone = 'Z'] = DATE.exec(cell) ?? [];
  if (year === undefined) return undefined;
  // Date would take 30 February for a day in March.
  if (new Date(`${year}-${month}-${day}`).getUTCDate() !== Number(day)) return undefined;
  const date = new Date(`${year}-${month}-${day}T${time}${zone.length === 3 ? `${zone}:00` : zone}`);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

export function describeMismatch(name: string, column: ColumnType, cell: string): string {
  const type = column.replace('?', '');
  if (cell.trim() === '')
    return `column '${name}' is empty. Give it the type '${type}?' to read that as null.`;
  const found = `column '${name}' holds ${show(cell)}, which`;
  if (type === 'boolean') return `${found} is not true, false, 1 or 0. Read it as a string.`;
  if (type === 'date') {
    return `${found} is not a date such as 2024-03-01 or 2024-03-01T12:00:00Z. Read it as a string, and convert it in map.`;
  }
  if (INTEGER.test(cell.trim())) return `${found} a number cannot hold exactly. Give it the type 'bigint'.`;
  return (
    `${found} is not ${type === 'number' ? 'a number' : 'an integer'}. ` +
    "Read it as a string, or set the options decimal and thousands, as in { decimal: ',', thousands: '.' }."
  );
}
