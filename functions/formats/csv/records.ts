import Papa from 'papaparse';
import { indexOrEnd, LineCursor } from '../text/line-cursor.ts';

export interface Dialect {
  delimiter: string;
  /** Empty when quoting is off. */
  quote: string;
  escape: string;
  trim: boolean;
}

/**
 * Finds where records end. A parser cannot do this job: a split may begin inside a quoted cell,
 * and one file may mix LF, CRLF and CR.
 */
export class RecordScanner {
  /** The record last scanned has a quoted cell. */
  quoted = false;
  /** The text ended inside it. */
  open = false;
  readonly lines: LineCursor;
  private nextQuote: number;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
  ) {
    this.lines = new LineCursor(text);
    this.nextQuote = dialect.quote === '' ? text.length : -1;
  }

  /** The line break that ends the record, or the length of the text. */
  endOf(start: number, inQuotes = false): number {
    this.quoted = inQuotes;
    for (let at = start; ; inQuotes = this.quoted = true) {
      if (inQuotes) at = this.closingQuote(at) + 1;
      this.open = at > this.text.length;
      if (this.open) return this.text.length;
      const end = this.lines.endOf(at);
      let quote = this.quoteFrom(at);
      while (quote < end && !this.startsCell(quote, start)) quote = this.quoteFrom(quote + 1);
      if (quote >= end) return end;
      at = quote + 1;
    }
  }

  /** Whether the whole text ends inside a quoted cell. */
  endsInQuotes(inQuotes: boolean): boolean {
    if (this.quoteFrom(0) === this.text.length) return inQuotes;
    for (let at = 0; at < this.text.length; inQuotes = false) at = this.lines.after(this.endOf(at, inQuotes));
    return this.open;
  }

  private quoteFrom(from: number): number {
    if (this.nextQuote < from) this.nextQuote = indexOrEnd(this.text, this.dialect.quote, from);
    return this.nextQuote;
  }

  /** Elsewhere a quote is an ordinary character, as in `5" nail`. */
  private startsCell(quote: number, recordStart: number): boolean {
    const { text, dialect } = this;
    let at = quote;
    if (dialect.trim && dialect.delimiter !== ' ') while (at > recordStart && text[at - 1] === ' ') at--;
    return at === recordStart || text[at - 1] === dialect.delimiter;
  }

  private closingQuote(from: number): number {
    const { text } = this;
    const { quote, escape } = this.dialect;
    for (let at = this.quoteFrom(from); at < text.length;) {
      let escapes = 0;
      if (escape !== quote) while (at - escapes > from && text[at - escapes - 1] === escape) escapes++;
      if (escapes % 2 === 1) at = this.quoteFrom(at + 1);
      else if (text[at + 1] === quote) at = this.quoteFrom(at + 2);
      else return at;
    }
    return text.length;
  }
}

/** Gives a function that cuts one record into cells; undefined when its quotes are malformed. */
export function cellParser(dialect: Dialect): (record: string, quoted: boolean) => string[] | undefined {
  const { delimiter, quote, escape, trim } = dialect;
  const parser = new Papa.Parser({ delimiter, newline: '\n', quoteChar: quote || '"', fastMode: false });
  const standardise = quote !== '' && (trim || escape !== quote) ? standardiser(dialect) : undefined;
  const parse = (record: string) => {
    const { data, errors } = parser.parse(standardise?.(record) ?? record, 0, false) as Papa.ParseResult<
      string[]
    >;
    return errors.length === 0 && data.length === 1 ? data[0] : undefined;
  };
  return (record, quoted) => {
    const cells = quoted ? parse(record) : record.split(delimiter);
    return trim ? cells?.map((cell) => cell.trim()) : cells;
  };
}

/** The parser knows neither spaces before a quoted cell nor an escaped escape, so they are rewritten for it. */
function standardiser({ delimiter, quote, escape, trim }: Dialect): (record: string) => string {
  const [d, q, e] = [delimiter, quote, escape].map(
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const spaces = trim && delimiter !== ' ' ? ' *' : '';
  const special = escape === quote ? `${q}${q}` : `(?:${q}${q}|${e}[^])`;
  const plain = `[^${q}${e}]*`;
  const cell = new RegExp(`(^|${d})${spaces}${q}(${plain}(?:${special}${plain})*)${q}${spaces}`, 'g');
  const escaped = new RegExp(`${e}([${q}${e}])`, 'g');
  const unescape = (body: string) =>
    escape === quote
      ? body
      : body.replace(escaped, (_, mark: string) => (mark === quote ? quote + quote : mark));
  return (record) =>
    record.replace(cell, (_, lead: string, body: string) => lead + quote + unescape(body) + quote);
}

/** Spreadsheets save an empty row as a run of delimiters. A quoted empty cell makes a row count. */
export function isEmptyRow(record: string, delimiter: string): boolean {
  for (let at = 0; at < record.length; at++) {
    if (record[at] !== delimiter && record[at] !== ' ' && record[at] !== '\t') return false;
  }
  return true;
}
