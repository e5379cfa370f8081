// Compression of the blocks and pages inside binary formats, each in one call.
import * as zlib from 'node:zlib';
import type { Compression, WrittenCompression } from '../../../core/files/compression.ts';
import { blockTooLarge } from '../malformed.ts';
import { zlibFault } from './streams.ts';

/** Gives up as soon as the output passes `limit`. */
export type Decompressor = (bytes: Buffer, limit: number) => Buffer;

export type Compressor = (bytes: Buffer) => Buffer;

export async function loadDecompressor(codec: Compression | 'brotli'): Promise<Decompressor> {
  switch (codec) {
    case 'bzip2':
      return (await import('./bzip2.ts')).bunzip;
    case 'snappy':
      return (await import('./snappy.ts')).unsnappy;
    case 'zstd':
      return (await import('./zstd.ts')).loadUnzstd();
  }
  const inflate = { gzip: zlib.gunzipSync, deflate: zlib.inflateSync, brotli: zlib.brotliDecompressSync }[
    codec
  ];
  return (bytes, limit) => {
    try {
      return inflate(bytes, { maxOutputLength: Math.max(1, limit) });
    } catch (error) {
      const overflowed = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
      throw overflowed ? blockTooLarge(limit) : zlibFault(error, codec);
    }
  };
}

export async function loadCompressor(codec: WrittenCompression): Promise<Compressor> {
  if (codec === 'snappy') return (await import('./snappy.ts')).compressSnappy;
  return codec === 'gzip' ? zlib.gzipSync : zlib.deflateSync;
}
