import { ConfigError } from '../../core/errors.ts';
import { EXTENSIONS } from '../../core/files/compression.ts';
import { MAX_RECORD_MB } from '../../core/files/limits.ts';
import type { CsvReading, InputFormat } from '../../core/files/partition.ts';
import { isRecord } from '../../core/files/values.ts';
import { wholeNumber, type Rule } from '../../core/rule.ts';
import { character, checkOptions, columnNames, flag, oneOf } from './option-rules.ts';
import type { Rules } from './option-rules.ts';

export type SourceKind = Exclude<InputFormat['kind'], 'csvProbe'>;

const encoding: Rule = {
  expected: "an encoding such as 'utf-16le', 'windows-1252', 'shift_jis' or 'gb18030'",
  accepts(label) {
    try {
      // ISO-2022-JP carries state from line to line, so it cannot be cut at line breaks.
      return typeof label === 'string' && new TextDecoder(label).encoding !== 'iso-2022-jp';
    } catch {
      return false;
    }
  },
};

const columnTypes: Rule = {
  expected:
    "an object that gives columns the type 'string', 'number', 'integer', 'bigint', 'boolean' or 'date', " +
    "followed by '?' where cells may be empty",
  accepts: (columns) =>
    isRecord(columns) &&
    Object.values(columns).every(
      (type) => typeof type === 'string' && /^(string|number|integer|bigint|boolean|date)\??$/.test(type),
    ),
};

const maxRecordMb = wholeNumber(1, MAX_RECORD_MB);
const invalid = oneOf('fail', 'replace');
const onError = oneOf('fail', 'skip');
const decoding = { encoding, invalid, compression: oneOf('none', ...Object.keys(EXTENSIONS)), maxRecordMb };

const csv: Rules = {
  header: {
    expected: `true, false or ${columnNames.expected}`,
    accepts: (value) => flag.accepts(value) || columnNames.accepts(value),
  },
  columns: columnTypes,
  delimiter: character,
  quote: { expected: "one character, or ''", accepts: (value) => value === '' || character.accepts(value) },
  escape: character,
  skipLines: wholeNumber(0),
  trim: flag,
  decimal: oneOf('.', ','),
  thousands: oneOf(',', '.', ' ', "'"),
  multiline: flag,
};

const SOURCES: Record<SourceKind, { method: string; rules: Rules }> = {
  text: { method: 'textFile', rules: { ...decoding, onError } },
  wholeText: { method: 'wholeTextFiles', rules: decoding },
  binary: { method: 'binaryFiles', rules: { maxRecordMb } },
  json: { method: 'jsonFile', rules: { layout: oneOf('lines', 'array'), ...decoding, onError } },
  csv: { method: 'csvFile', rules: { ...csv, ...decoding, onError } },
  parquet: { method: 'parquetFile', rules: { columns: columnNames } },
  sequence: { method: 'sequenceFile', rules: { invalid, maxRecordMb, onError } },
  object: { method: 'objectFile', rules: {} },
};

export function inputFormat(
  kind: SourceKind,
  options?: number | object,
): { format: InputFormat; minPartitions?: number } {
  const { method, rules } = SOURCES[kind];
  const { minPartitions, ...reading } = checkOptions(
    method,
    typeof options === 'number' ? { minPartitions: options } : options,
    { minPartitions: wholeNumber(1, 1_000_000), ...rules },
  );
  if (kind === 'csv') checkMarks(reading);
  return { format: { kind, ...reading }, minPartitions: minPartitions as number | undefined };
}

function checkMarks({ delimiter, quote = '"', escape, decimal = '.', thousands }: CsvReading): void {
  if (delimiter !== undefined && (delimiter === quote || delimiter === escape)) {
    throw new ConfigError("The option 'delimiter' of csvFile must differ from 'quote' and 'escape'.");
  }
  if (thousands === decimal) {
    throw new ConfigError("The option 'thousands' of csvFile must differ from 'decimal'. Set both.");
  }
}
