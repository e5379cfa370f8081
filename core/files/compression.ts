/** The compressions that can be read, with the file-name ending that announces each. */
export const EXTENSIONS = {
  gzip: '.gz',
  bzip2: '.bz2',
  zstd: '.zst',
  deflate: '.deflate',
  snappy: '.snappy',
} as const;

export type Compression = keyof typeof EXTENSIONS;

/** The compressions that can also be written. */
export type WrittenCompression = 'gzip' | 'deflate' | 'snappy';

export function compressionByName(name: string): Compression | undefined {
  const lowered = name.toLowerCase();
  return (Object.keys(EXTENSIONS) as Compression[]).find((codec) => lowered.endsWith(EXTENSIONS[codec]));
}
