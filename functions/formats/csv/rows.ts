import type { CsvReading } from '../../../core/files/partition.ts';
import { show } from '../../../core/show.ts';
import { Malformed } from '../malformed.ts';
import { converterOf, describeMismatch } from './cell-types.ts';
import type { Layout } from './layout.ts';
import { cellParser } from './records.ts';

/** Gives a function that makes a row of a record, or says what is wrong with the record. */
export function rowMaker(
  layout: Layout,
  options: CsvReading,
): (record: string, quoted: boolean) => object | string {
  const names = asDeclared(layout.names, Object.keys(options.columns ?? {}));
  const parse = cellParser(layout.dialect);
  const typed = Object.entries(options.columns ?? {}).map(([name, type]) => {
    const index = names.indexOf(name);
    if (index >= 0) return { name, type, index, convert: converterOf(type, options) };
    throw new Malformed(
      `it has no column '${name}'; its columns are ${show(names)}. Check the options columns, header and delimiter.`,
    );
  });
  // Copies of one object share its shape, and have even `__proto__` as an ordinary property.
  const template: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, '']));

  return (record, quoted) => {
    const cells = parse(record, quoted);
    if (!cells) {
      return (
        `a quoted cell is not closed where it ends, in ${show(record)}. If a backslash escapes quotes, ` +
        "as Spark writes them, set escape: '\\\\'; if quotes are ordinary characters, set quote: ''."
      );
    }
    if (cells.length !== names.length && !hasEmptyTail(cells, names.length)) {
      return (
        `the row ${show(record)} has ${cells.length} cells, but the columns are ${names.length}: ${show(names)}. ` +
        'If those are not the columns, set the option delimiter, header or skipLines.'
      );
    }
    const row = { ...template };
    for (let i = 0; i < names.length; i++) row[names[i]] = cells[i];
    for (const { name, type, index, convert } of typed) {
      if ((row[name] = convert(cells[index])) === undefined)
        return describeMismatch(name, type, cells[index]);
    }
    return row;
  };
}

/** A typed column is found whatever its case in the header, as in Spark, and keeps the declared spelling. */
function asDeclared(header: string[], declared: string[]): string[] {
  const names = [...header];
  for (const name of declared.filter((name) => !header.includes(name))) {
    const alike = names.filter(
      (other) => other.toLowerCase() === name.toLowerCase() && !declared.includes(other),
    );
    if (alike.length === 1) names[names.indexOf(alike[0])] = name;
  }
  return names;
}

const hasEmptyTail = (cells: string[], width: number): boolean =>
  cells.length > width && cells.every((cell, i) => i < width || cell.trim() === '');
