import { DEFAULT_WHOLE_FILE_MB, MIB } from '../../core/files/limits.ts';
import type { Decoding } from '../../core/files/partition.ts';
import type { InputFile } from './input-file.ts';
import { tooLarge } from './malformed.ts';
import { TextFile } from './text/text-file.ts';

const limitOf = ({ maxRecordMb = DEFAULT_WHOLE_FILE_MB }: Decoding): number => maxRecordMb * MIB;

export async function* readBinary(file: InputFile, options: Decoding): AsyncGenerator<unknown[]> {
  if (file.size > limitOf(options)) throw tooLarge('the file', limitOf(options));
  yield [[file.name, await file.get(0, file.size)]];
}

export async function* readWholeText(file: InputFile, options: Decoding): AsyncGenerator<unknown[]> {
  const limit = limitOf(options);
  if (file.size > limit) throw tooLarge('the file', limit);
  const text = await TextFile.open(file, options);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of text.content()) {
    if ((size += chunk.length) > limit) throw tooLarge('the decompressed file', limit);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks).subarray(text.markBytes);
  yield [[file.name, text.decode({ bytes, offset: text.markBytes }).text]];
}
