// What the top of a CSV file says: its delimiter, its column names, and where its rows begin.
import type { CsvReading } from '../../../core/files/partition.ts';
import { show } from '../../../core/show.ts';
import { Malformed } from '../malformed.ts';
import type { Passage, TextFile } from '../text/text-file.ts';
import { cellParser, type Dialect, isEmptyRow, RecordScanner } from './records.ts';

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE = { lines: 100, bytes: 32 * 1024 };

export interface Layout {
  dialect: Dialect;
  names: string[];
  /** The offset of the first line below the header. */
  dataStart: number;
  /** The lines above the header that were taken for a title. */
  title: string[];
  /** The header has cells that look like data. */
  doubtful: boolean;
}

interface Row {
  text: string;
  /** None when its quotes are malformed. */
  cells: string[];
  start: number;
  next: number;
  blankAfter: boolean;
}

/** The sample, read with one delimiter. */
interface Table {
  dialect: Dialect;
  rows: Row[];
  /** The index of the header among the rows. */
  header: number;
  width: number;
  /** The share of the rows below the header that are as wide as it. */
  fit: number;
}

/** Undefined when the file has no rows at all. Every split of a file comes to the same answer. */
export async function readLayout(source: TextFile, options: CsvReading): Promise<Layout | undefined> {
  const { quote = '"', escape = quote, header = true } = options;
  const sample = await readSample(source, options.skipLines ?? 0);
  const [hintLine = '', hint] = /^"?sep=(.)"?(?:\r\n?|\n|$)/i.exec(sample.text) ?? [];
  const given = options.delimiter ?? hint;
  const seeksTitle = header === true && options.skipLines === undefined;
  const tables = (given ? [given] : DELIMITERS.filter((mark) => mark !== quote)).map((delimiter) => {
    const read = (trim: boolean) =>
      tableOf(sample.text, hintLine.length, { delimiter, quote, escape, trim }, seeksTitle);
    const table = read(options.trim ?? false);
    return options.trim === undefined && header === true && isSpacedOut(table) ? read(true) : table;
  });
  const { dialect, rows, header: index, width } = choose(tables, header);
  const offsetOf = (at: number) => source.lineOffset(sample, at);
  if (rows.length === 0 && sample.isAll) return undefined;
  if (header !== true) {
    const names = header ? [...header] : Array.from({ length: Math.max(1, width) }, (_, i) => `_c${i}`);
    return { dialect, names, dataStart: offsetOf(hintLine.length), title: [], doubtful: false };
  }

  const row = rows[index] as Row | undefined;
  if (!row?.cells.length) {
    throw new Malformed(
      `the header ${show(row?.text ?? '')} is not valid CSV. Check the options delimiter, quote and skipLines.`,
      offsetOf(row?.start ?? 0),
    );
  }
  const start = offsetOf(row.start);
  const dataStart = row.next > sample.text.length ? sample.offset + sample.bytes.length : offsetOf(row.next);
  // The sample was decoded leniently, but a name must not be garbled.
  source.decode(
    { bytes: sample.bytes.subarray(start - sample.offset, dataStart - sample.offset), offset: start },
    false,
  );
  const title = rows.slice(0, index).map(({ text }) => text);
  return { dialect, names: namesOf(row.cells), dataStart, title, doubtful: row.cells.some(looksLikeData) };
}

async function readSample(source: TextFile, skipLines: number): Promise<Passage & { isAll: boolean }> {
  const { charset } = source;
  const lines: Buffer[] = [];
  let start = source.markBytes;
  let size = 0;
  let isAll = true;
  reading: for await (const { bytes } of source.allSegments({ expectedEnd: 0 })) {
    for (let at = 0; at < bytes.length;) {
      const line = bytes.subarray(at, (at = charset.afterBreak(bytes, at)));
      if (skipLines-- > 0 || (lines.length === 0 && /^[\s,;]*$/.test(charset.decodeReplacing(line)))) {
        start += line.length;
        continue;
      }
      size += line.length;
      // Stopping at a line, not at a segment, makes the sample independent of how the bytes arrived.
      isAll = lines.push(line) < SAMPLE.lines && (size < SAMPLE.bytes || lines.length < 4);
      if (!isAll) break reading;
    }
  }
  const bytes = Buffer.concat(lines);
  return { bytes, offset: start, text: charset.decodeReplacing(bytes), isAll };
}

function tableOf(text: string, from: number, dialect: Dialect, seeksTitle: boolean): Table {
  const scanner = new RecordScanner(text, dialect);
  const parse = cellParser(dialect);
  const rows: Row[] = [];
  for (let start = from; start < text.length;) {
    const end = scanner.endOf(start);
    // The sample may end in the middle of a record.
    if (scanner.open && rows.length > 0) break;
    const [record, next] = [text.slice(start, end), scanner.lines.after(end)];
    if (!isEmptyRow(record, dialect.delimiter)) {
      rows.push({ text: record, cells: parse(record, scanner.quoted) ?? [], start, next, blankAfter: false });
    } else if (rows.length > 0) {
      rows[rows.length - 1].blankAfter = true;
    }
    start = next;
  }
  const header = seeksTitle ? headerIndex(rows) : 0;
  return { dialect, rows, header, width: rows[header]?.cells.length ?? 0, fit: fitBelow(rows, header) };
}

/** A header typed as `name, city, age` says that the spaces after delimiters are not data. */
function isSpacedOut({ rows, header, width, dialect }: Table): boolean {
  return (
    width > 1 && rows[header].text.split(dialect.delimiter).every((cell, i) => i === 0 || cell[0] === ' ')
  );
}

function fitBelow(rows: Row[], header: number): number {
  const below = rows.slice(header + 1);
  const fitting = below.filter(({ cells }) => cells.length === rows[header].cells.length);
  return below.length === 0 ? 1 : fitting.length / below.length;
}

/** Lines are taken for a title only if they look like one, and what follows looks like a header over a table. */
function headerIndex(rows: Row[]): number {
  const widths = rows.map(({ cells }) => cells.length).filter((length) => length > 1);
  const times = (width: number) => widths.filter((other) => other === width).length;
  const width = widths.reduce((best, other) => (times(other) >= times(best) ? other : best), 0);
  const filled = (row: Row) => row.cells.filter((cell) => cell.trim() !== '').length;
  const isTitle = (row: Row) =>
    (row.cells[0] !== '' && 2 * filled(row) <= width) ||
    (row.cells.length !== width && (row.blankAfter || row.text.startsWith('#')));

  const index = rows.findIndex((row) => !isTitle(row));
  if (index <= 0) return 0;
  const { cells } = rows[index];
  const isSupported = index + 1 < rows.length ? fitBelow(rows, index) >= 0.6 : rows[index - 1].blankAfter;
  return cells.length === width && !cells.some(looksLikeData) && isSupported ? index : 0;
}

/** A number or a date; but a year is a common name for a column. */
const looksLikeData = (cell: string): boolean =>
  /^\s*[-+]?\d[\d.,:/-]*\s*$/.test(cell) && !/^\s*(19|20)\d\d\s*$/.test(cell);

function choose(tables: Table[], header: boolean | readonly string[]): Table {
  const isWide = ({ width }: Table) =>
    typeof header === 'boolean' ? width > 1 : width === header.length && width > 1;
  const [best, second] = tables.filter(isWide).sort((a, b) => b.fit - a.fit || b.width - a.width) as (
    Table | undefined
  )[];
  if (!best) return tables.find(({ width }) => width > 0) ?? tables[0];
  if (second && second.fit === best.fit && second.width === best.width) {
    const [one, other] = [best, second].map(({ dialect }) => show(dialect.delimiter));
    throw new Malformed(
      `${one} and ${other} fit equally well as its delimiter. Name one in the option delimiter.`,
    );
  }
  return best;
}

/** Every column gets a name of its own, so that no cell overwrites another. */
function namesOf(cells: string[]): string[] {
  const given = cells.map((cell) => cell.trim());
  while (given.length > 1 && given[given.length - 1] === '') given.pop();
  const reserved = new Set(given);
  const names = new Set<string>();
  const copies = new Map<string, number>();
  given.forEach((cell, i) => {
    const base = cell || `_c${i}`;
    let name = base;
    while (names.has(name) || (name !== cell && reserved.has(name))) {
      copies.set(base, (copies.get(base) ?? 1) + 1);
      name = `${base}_${copies.get(base)}`;
    }
    names.add(name);
  });
  return [...names];
}
