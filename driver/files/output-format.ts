import { ConfigError } from '../../core/errors.ts';
import type { OutputFormat, SaveTarget } from '../../core/files/target.ts';
import { isRecord } from '../../core/files/values.ts';
import type { Rule } from '../../core/rule.ts';
import { inferColumns, inferSchema, inferWritable } from './inference.ts';
import { character, checkOptions, columnNames, flag, oneOf } from './option-rules.ts';
import type { Rules } from './option-rules.ts';
import type { SaveCsvOptions, SaveParquetOptions, SaveSequenceOptions } from './options.ts';

export type SaveKind = OutputFormat['kind'];

export type SaveSettings = SaveCsvOptions & SaveSequenceOptions & Pick<SaveParquetOptions, 'schema'>;

const SAMPLE_RECORDS = 1000;

const scalar = oneOf('string', 'binary', 'boolean', 'int32', 'int64', 'float', 'double', 'timestamp', 'json');
const isStruct = (type: unknown): boolean =>
  isRecord(type) && Object.keys(type).length > 0 && Object.values(type).every(isParquetType);
const isParquetType = (type: unknown): boolean =>
  Array.isArray(type) ? type.length === 1 && isParquetType(type[0]) : scalar.accepts(type) || isStruct(type);

const schema: Rule = {
  expected: `an object that gives each column a type: ${scalar.expected}, [type] for a list, or such an object`,
  accepts: isStruct,
};
const writable = oneOf('text', 'bytes', 'long', 'int', 'double', 'float', 'boolean', 'null');

const SAVES: Record<SaveKind, { method: string; rules?: Rules }> = {
  text: { method: 'saveAsTextFile' },
  json: { method: 'saveAsJsonFile' },
  object: { method: 'saveAsObjectFile' },
  csv: {
    method: 'saveAsCsvFile',
    rules: { columns: columnNames, header: flag, delimiter: character, escapeFormulas: flag },
  },
  parquet: { method: 'saveAsParquetFile', rules: { compression: oneOf('none', 'gzip', 'snappy'), schema } },
  sequence: {
    method: 'saveAsSequenceFile',
    rules: { keyType: writable, valueType: writable, compressionType: oneOf('block', 'record') },
  },
};

export function checkSaveOptions(kind: SaveKind, options: object | undefined): SaveSettings {
  const { method, rules } = SAVES[kind];
  if (isRecord(options) && (options.compression === 'zstd' || options.compression === 'bzip2')) {
    throw new ConfigError(
      `The compression '${options.compression}' can be read but not written. Give ${method} 'gzip' or 'snappy'.`,
    );
  }
  const compression = oneOf('none', 'gzip', 'deflate', 'snappy');
  const settings: SaveSettings = checkOptions(method, options, { overwrite: flag, compression, ...rules });
  if (settings.delimiter === '"')
    throw new ConfigError(`The option 'delimiter' of ${method} cannot be a quote.`);
  return settings;
}

/** Every part must have the same columns and types, so what is not given is settled before the job. */
export async function outputFormat(
  kind: SaveKind,
  settings: SaveSettings,
  take: (n: number) => Promise<unknown[]>,
): Promise<Pick<SaveTarget, 'format' | 'compression'>> {
  const { compression = kind === 'parquet' ? 'snappy' : 'none' } = settings;
  const format = await describe(kind, settings, () => take(SAMPLE_RECORDS));
  return compression === 'none' ? { format } : { format, compression };
}

async function describe(
  kind: SaveKind,
  settings: SaveSettings,
  sample: () => Promise<unknown[]>,
): Promise<OutputFormat> {
  switch (kind) {
    case 'csv': {
      const { header = true, delimiter = ',', escapeFormulas = true } = settings;
      const columns = settings.columns ?? inferColumns(await sample());
      return { kind, columns, chosen: !!settings.columns, header, delimiter, escapeFormulas };
    }
    case 'parquet':
      return { kind, schema: settings.schema ?? inferSchema(await sample()) };
    case 'sequence': {
      const { keyType, valueType, compressionType = 'block' } = settings;
      const pairs = keyType && valueType ? [] : await sample();
      return {
        kind,
        keyType: keyType ?? inferWritable(pairs, 'key'),
        valueType: valueType ?? inferWritable(pairs, 'value'),
        compressionType,
      };
    }
    default:
      return { kind };
  }
}
