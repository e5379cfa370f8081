import type { CsvReading, QuoteProbe } from '../../../core/files/partition.ts';
import { show } from '../../../core/show.ts';
import type { InputFile } from '../input-file.ts';
import { Malformed, tooLarge } from '../malformed.ts';
import type { Segment } from '../text/segments.ts';
import { hasInvalid, type Passage, TextFile } from '../text/text-file.ts';
import { type Layout, readLayout } from './layout.ts';
import { isEmptyRow, RecordScanner } from './records.ts';
import { rowMaker } from './rows.ts';

export async function* readCsv(file: InputFile, options: CsvReading): AsyncGenerator<unknown[]> {
  const source = await TextFile.open(file, options);
  const layout = await readLayout(source, options);
  if (!layout) return;
  if (file.split.start === 0) reportGuesses(file, layout, options);
  const reader = new RowReader(source, layout, options);
  for await (const segment of dataSegments(source, layout, true)) {
    if (segment.overflow && !reader.unfinished) return;
    const rows = reader.read(source.decode(segment));
    if (rows.length > 0) yield rows;
  }
  if (reader.unfinished) {
    // Never skipped: that would drop the rest of the file as one record.
    throw new Malformed(
      "a quote opens in this row and never closes. If quotes are ordinary characters here, set quote: ''; " +
        "if no cell holds a line break, { multiline: false, onError: 'skip' } passes over the row.",
      reader.unfinished.offset,
    );
  }
}

export async function* probeCsv(file: InputFile, options: CsvReading): AsyncGenerator<QuoteProbe[]> {
  const source = await TextFile.open(file, options);
  const layout = source.compression ? undefined : await readLayout(source, options);
  let probe: QuoteProbe = [false, true];
  if (layout) {
    for await (const { bytes } of dataSegments(source, layout, false)) {
      const text = source.charset.decode(bytes) ?? source.charset.decodeReplacing(bytes);
      const ends = (inQuotes: boolean) => new RecordScanner(text, layout.dialect).endsInQuotes(inQuotes);
      const fromOutside = ends(probe[0]);
      probe = [fromOutside, probe[0] === probe[1] ? fromOutside : ends(probe[1])];
    }
  }
  yield [probe];
}

async function* dataSegments(
  source: TextFile,
  { dataStart }: Layout,
  overflows: boolean,
): AsyncGenerator<Segment> {
  for await (const segment of source.segments({ overflows })) {
    const above = Math.max(0, dataStart - segment.offset);
    if (above < segment.bytes.length) {
      yield { ...segment, bytes: segment.bytes.subarray(above), offset: segment.offset + above };
    }
  }
}

/** Makes rows of the records that begin in a split, one passage after another. */
class RowReader {
  /** A record whose quoted cell runs on into the next passage. */
  unfinished?: { text: string; offset: number; tainted?: boolean };
  /** The split begins inside a record of the split before. */
  private inForeignRecord: boolean;
  private readonly makeRow: ReturnType<typeof rowMaker>;

  constructor(
    private readonly source: TextFile,
    private readonly layout: Layout,
    private readonly options: CsvReading,
  ) {
    this.inForeignRecord = source.file.split.inQuotes ?? false;
    this.makeRow = rowMaker(layout, options);
  }

  read(passage: Passage): object[] {
    const { source, unfinished } = this;
    const { text, tainted } = passage;
    const { dialect } = this.layout;
    const scanner = new RecordScanner(text, dialect);
    const rows: object[] = [];
    let at = 0;
    if (unfinished || this.inForeignRecord) {
      const end = scanner.endOf(0, true);
      at = scanner.lines.after(end);
      this.inForeignRecord &&= scanner.open;
      if (unfinished) this.extend(text.slice(0, end), tainted, scanner.open, rows);
    }
    if (passage.overflow) return rows;

    const offset = () => source.lineOffset(passage, at);
    for (let end; at < text.length; at = scanner.lines.after(end)) {
      if (this.options.multiline === false) {
        end = scanner.lines.endOf(at);
        const record = text.slice(at, end);
        this.add(record, dialect.quote !== '' && record.includes(dialect.quote), tainted, offset, rows);
        continue;
      }
      end = scanner.endOf(at);
      if (scanner.open) this.unfinished = { text: text.slice(at), offset: offset(), tainted };
      else this.add(text.slice(at, end), scanner.quoted, tainted, offset, rows);
    }
    return rows;
  }

  private extend(text: string, tainted: boolean | undefined, stillOpen: boolean, rows: object[]): void {
    const record = this.unfinished!;
    record.text += text;
    record.tainted ||= tainted;
    const limit = this.source.maxRecordBytes;
    if (record.text.length > limit)
      throw tooLarge('a row, perhaps with an unclosed quote,', limit, record.offset);
    if (stillOpen) return;
    this.unfinished = undefined;
    this.add(record.text, true, record.tainted, () => record.offset, rows);
  }

  private add(
    record: string,
    quoted: boolean,
    tainted: boolean | undefined,
    offset: () => number,
    rows: object[],
  ) {
    if (isEmptyRow(record, this.layout.dialect.delimiter)) return;
    if (tainted && hasInvalid(record)) return this.source.skipInvalid(offset);
    const row = this.makeRow(record, quoted);
    if (typeof row !== 'string') return void rows.push(row);
    this.source.file.badRecord(() => new Malformed(row + this.lineBreakHint(record), offset()));
  }

  private lineBreakHint(record: string): string {
    if (this.options.multiline === false) return ' With multiline: false, a cell cannot hold a line break.';
    const lines = record.split(/\r\n?|\n/).length;
    return lines > 1 ? ` Its quotes make this one row of ${lines} lines.` : '';
  }
}

function reportGuesses(file: InputFile, { title, doubtful, names }: Layout, options: CsvReading): void {
  if (title.length > 0) {
    file.env.notice({
      topic: 'csv-title',
      count: title.length,
      summary: 'lines above a CSV header were skipped as a title (the option skipLines sets their number)',
      examples: [`${file.name}: ${show(title[0])}`],
    });
  }
  if (doubtful && options.header === undefined) {
    file.env.notice({
      topic: 'csv-header',
      count: 1,
      summary: 'CSV files have numbers in the row taken as their header (if it is data, set header: false)',
      examples: [`${file.name}: ${show(names)}`],
    });
  }
}
