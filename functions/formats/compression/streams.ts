// Compression of whole files, a chunk at a time: memory stays level however well the data compresses.
import { pipeline, Readable, type Transform } from 'node:stream';
import { createDeflate, createGunzip, createGzip, createInflate } from 'node:zlib';
import type { Compression, WrittenCompression } from '../../../core/files/compression.ts';
import type { InputFile } from '../input-file.ts';
import { damaged, truncated } from '../malformed.ts';

const chunkSize = 128 * 1024;

/** Compressed bytes are consumed slowly, so they come in chunks small enough to die young. */
const storedBytes = (file: InputFile) => file.stream(0, file.size, 64 * 1024);

export async function* decompressFile(file: InputFile, codec: Compression): AsyncGenerator<Buffer> {
  switch (codec) {
    case 'bzip2': {
      const { bzip2Blocks } = await import('./bzip2.ts');
      for await (const { bytes } of bzip2Blocks(storedBytes(file))) yield bytes;
      return;
    }
    case 'zstd':
      yield* (await import('./zstd.ts')).decompressZstd(storedBytes(file));
      return;
    case 'snappy':
      yield* (await import('./snappy.ts')).decompressSnappy(storedBytes(file));
      return;
    default:
      yield* inflate(file, codec);
  }
}

async function* inflate(file: InputFile, codec: 'gzip' | 'deflate'): AsyncGenerator<Buffer> {
  const inflater = (codec === 'gzip' ? createGunzip : createInflate)({ chunkSize });
  try {
    yield* through(storedBytes(file), inflater);
  } catch (error) {
    throw zlibFault(error, codec);
  }
  // zlib stops without a word at what it takes for padding, even when more data follows.
  for await (const rest of file.stream(inflater.bytesWritten)) {
    if (rest.some((byte) => byte !== 0)) throw damaged(`other data follows the ${codec} stream`);
  }
}

export function zlibFault(error: unknown, codec: string): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'Z_BUF_ERROR') return truncated(`the ${codec} data`);
  return /^(Z_|ERR__ERROR)/.test(code ?? '') ? damaged(`${codec}: ${message}`, undefined, error) : error;
}

export async function* compressFile(
  chunks: AsyncIterable<Buffer>,
  codec: WrittenCompression,
): AsyncGenerator<Buffer> {
  if (codec !== 'snappy') {
    yield* through(chunks, (codec === 'gzip' ? createGzip : createDeflate)({ chunkSize }));
    return;
  }
  const { compressSnappy } = await import('./snappy.ts');
  for await (const chunk of chunks) yield compressSnappy(chunk);
}

/** A failure on either side destroys the transform, and so reaches whoever iterates it. */
const through = (chunks: AsyncIterable<Buffer>, transform: Transform): AsyncIterable<Buffer> =>
  pipeline(Readable.from(chunks, { objectMode: false }), transform, () => {});
