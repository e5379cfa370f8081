import { messageOf } from '../../../core/errors.ts';
import type { JsonReading } from '../../../core/files/partition.ts';
import { show } from '../../../core/show.ts';
import type { InputFile } from '../input-file.ts';
import { Malformed } from '../malformed.ts';
import { COMMA } from '../text/charset.ts';
import { LineCursor } from '../text/line-cursor.ts';
import { hasInvalid, type Passage, TextFile } from '../text/text-file.ts';
import { mayHoldLongInteger, parseJson } from './parse.ts';
import { ValueScanner } from './value-scanner.ts';

/** Names that promise one value a line. A part of one line that holds a pair must not be taken for two records. */
const LINES_NAME = /(\.(jsonl|ndjson|ldjson)(\.\w+)?|[\\/]part-\d{5}[^\\/]*)$/i;

export async function* readJson(file: InputFile, options: JsonReading): AsyncGenerator<unknown[]> {
  const source = await TextFile.open(file, options);
  const layout = options.layout ?? detectLayout(source);
  if (layout === 'lines') {
    for await (const segment of source.segments()) {
      const records = parseLines(source, source.decode(segment));
      if (records.length > 0) yield records;
    }
  } else if (file.split.start === 0) {
    const scanner = new ValueScanner(source, layout === 'array');
    for await (const segment of source.allSegments({ also: COMMA })) {
      const records: unknown[] = [];
      scanner.scan(source.decode(segment), (text, offset, tainted) => {
        if (tainted && hasInvalid(text)) source.skipInvalid(offset);
        else parseInto(records, text, true, offset, file);
      });
      if (records.length > 0) yield records;
    }
    scanner.finish();
  }
}

/** `indented` is a run of objects that each take several lines, as jq and editors write them. */
function detectLayout(source: TextFile): 'lines' | 'array' | 'indented' {
  const head = source.charset.decodeReplacing(source.head.subarray(source.markBytes)).trimStart();
  if (/^\{[ \t]*[\r\n]\s*"/.test(head)) return 'indented';
  if (!head.startsWith('[')) return 'lines';
  const promised = LINES_NAME.test(source.file.name);
  const end = new LineCursor(head).endOf(0);
  try {
    JSON.parse(head.slice(0, end));
    return head.slice(end).trim() === '' && !promised ? 'array' : 'lines';
  } catch {
    // Either the array goes on below, or the line goes on past the head.
    return promised && end === head.length ? 'lines' : 'array';
  }
}

function parseLines(source: TextFile, passage: Passage): unknown[] {
  const { text, tainted } = passage;
  const cursor = new LineCursor(text);
  const suspect = mayHoldLongInteger(text);
  const records: unknown[] = [];
  let at = 0;
  const offset = () => source.lineOffset(passage, at);
  for (let end; at < text.length; at = cursor.after(end)) {
    end = cursor.endOf(at);
    // Files that were joined end to end keep their byte-order marks.
    const line = text.slice(text[at] === '\ufeff' ? at + 1 : at, end);
    if (tainted && hasInvalid(line)) source.skipInvalid(offset);
    else if (line[0] === '{' || line.trim() !== '') parseInto(records, line, suspect, offset, source.file);
  }
  return records;
}

function parseInto(
  records: unknown[],
  text: string,
  suspect: boolean,
  offset: () => number,
  file: InputFile,
) {
  try {
    records.push(parseJson(text, suspect));
  } catch (error) {
    const verdict = error instanceof RangeError ? 'is refused' : 'is not valid JSON';
    file.badRecord(() => new Malformed(`${show(text.trim())} ${verdict} (${messageOf(error)}).`, offset()));
  }
}
