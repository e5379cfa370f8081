import { types } from 'node:util';
import type { Batches } from '../../../core/batches.ts';
import { RecordError } from '../../../core/errors.ts';
import type { CsvWriting } from '../../../core/files/target.ts';
import { isRecord } from '../../../core/files/values.ts';
import { show } from '../../../core/show.ts';
import type { FormatEnv } from '../env.ts';
import { stringify } from '../json/stringify.ts';
import { encodeLines } from '../text/write-lines.ts';
import { toUtf8 } from '../utf8.ts';

const FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
const NUMBER = /^[-+]\d+(?:[.,]\d+)?(?:e[-+]?\d+)?$/i;

/** Every common delimiter is quoted, not only the one in use, so that no reader can mistake which that is. */
const NEEDS_QUOTES = /["\r\n,;\t|]|^[\s#]|\s$/;

export async function* encodeCsv(
  batches: Batches,
  options: CsvWriting,
  env: FormatEnv,
): AsyncGenerator<Buffer> {
  const { columns, delimiter } = options;
  const escaped: string[] = [];
  let escapedCount = 0;

  const toCell = (value: unknown): string => {
    let text = textOf(value);
    if (options.escapeFormulas && typeof value === 'string' && FORMULA.test(text) && !NUMBER.test(text)) {
      if (escapedCount++ < 3) escaped.push(show(text));
      text = `'${text}`;
    }
    return NEEDS_QUOTES.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const toLine = (values: readonly unknown[]): string => {
    const line = values.map(toCell).join(delimiter);
    // Readers pass over a row that holds nothing but delimiters.
    return line.length < Math.max(1, values.length) ? `""${line}` : line;
  };

  if (columns && options.header) yield toUtf8(`${toLine(columns)}\n`);
  const valuesOf = cellValues(options);
  yield* encodeLines(batches, (record) => toLine(valuesOf(record)));
  if (escapedCount > 0) {
    env.notice({
      topic: 'csv-formulas',
      count: escapedCount,
      summary:
        "CSV cells that a spreadsheet would run as a formula were escaped with a leading ' " +
        '(escapeFormulas: false writes them as they are)',
      examples: escaped,
    });
  }
}

function cellValues({ columns, chosen }: CsvWriting): (record: unknown) => readonly unknown[] {
  const known = new Set(columns);
  return (record) => {
    if (!isRecord(record)) {
      const values: unknown[] = Array.isArray(record) ? record : [record];
      if (!columns || values.length === columns.length) return values;
      throw new RecordError(`The record ${show(record)} does not fit the CSV columns ${show(columns)}.`);
    }
    const unknown = chosen ? undefined : Object.keys(record).find((name) => !known.has(name));
    if (unknown !== undefined || !columns) {
      throw new RecordError(
        `The record ${show(record)} has a property that the first records lack, so the CSV header has no ` +
          `column '${unknown}'. List the columns to write in the option columns.`,
      );
    }
    return columns.map((name) => (Object.hasOwn(record, name) ? record[name] : undefined));
  };
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (types.isDate(value)) return stringify(value).slice(1, -1);
  return stringify(value);
}
