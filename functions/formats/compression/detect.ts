import { type Compression, compressionByName } from '../../../core/files/compression.ts';
import { Malformed } from '../malformed.ts';

// Each pattern is matched against the hex of a file's first bytes.
const SIGNATURES: [Compression, RegExp][] = [
  ['gzip', /^1f8b08/],
  ['bzip2', /^425a683[1-9](314159265359|177245385090)/],
  ['zstd', /^(28b52ffd|5.2a4d18)/],
];

const OTHER_FORMATS: [RegExp, string][] = [
  [/^504b0304/, 'it is a ZIP archive or an Excel workbook. Unpack it, or export the sheet as CSV.'],
  [/^d0cf11e0/, 'it is an old Office document. Export it as CSV or text.'],
  [/^fd377a585a00/, 'it is compressed with xz, which is not supported. Use gzip, bzip2 or zstd.'],
  [/^04224d18/, 'it is compressed with LZ4, which is not supported. Use gzip, bzip2 or zstd.'],
  [/^1f8b08/, 'it is compressed twice. Decompress it once.'],
  [/^5041523115/, 'it is a Parquet file. Read it with parquetFile.'],
  [/^53455106/, 'it is a SequenceFile. Read it with sequenceFile.'],
  [/^8946554c47555200/, 'it is an object file. Read it with objectFile.'],
  [/^.{514}7573746172(00|202000)/, 'it is a tar archive. Unpack it.'],
];

/** The contents count for more than the name: logs are often compressed without saying so. */
export function detectCompression(
  name: string,
  head: Buffer,
  given?: Compression | 'none',
): Compression | undefined {
  if (given === 'none' || head.length === 0) return undefined;
  if (given) return given;
  const start = head.toString('hex', 0, 10);
  const signed = SIGNATURES.find(([, signature]) => signature.test(start));
  if (signed) return signed[0];
  if (/\.(lz4|lzo)$/i.test(name)) {
    throw new Malformed(`${name.slice(-3)} compression is not supported. Use gzip, bzip2 or zstd.`);
  }
  const named = compressionByName(name);
  if (!SIGNATURES.some(([codec]) => codec === named)) return named;
  throw new Malformed(
    `its name says ${named}, but its first bytes do not, so it is truncated, damaged or misnamed. ` +
      "If it is plain text, set compression: 'none'.",
  );
}

export function refuseOtherFormats(head: Buffer): void {
  const start = head.toString('hex', 0, 265);
  const other = OTHER_FORMATS.find(([signature]) => signature.test(start));
  if (other) throw new Malformed(other[1]);
}
