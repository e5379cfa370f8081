import { decodeFrames } from '../../../core/codec/frames.ts';
import { isStorageFault } from '../../../core/errors.ts';
import { MAX_BLOCK_BYTES } from '../../../core/files/limits.ts';
import { ChunkReader } from '../chunk-reader.ts';
import { loadDecompressor } from '../compression/blocks.ts';
import type { InputFile } from '../input-file.ts';
import { damaged } from '../malformed.ts';
import { readContents } from './container.ts';

/** A split has the blocks that begin within it. */
export async function* readObjects(file: InputFile): AsyncGenerator<unknown[]> {
  const { compression, blocks } = await readContents(file);
  const own = blocks.filter(({ start }) => start >= file.split.start && start < file.split.end);
  if (own.length === 0) return;
  const decompress = compression && (await loadDecompressor(compression));
  const reader = new ChunkReader(file.stream(own[0].start, own[own.length - 1].end));
  try {
    for (const { start, end } of own) {
      await reader.fill(end - start);
      const stored = reader.take(end - start);
      try {
        yield* decodeFrames(
          decompress ? decompress(stored, MAX_BLOCK_BYTES) : stored,
          file.env.classes,
          file.name,
        );
      } catch (error) {
        // Unlike scratch data, an input cannot be recomputed.
        throw isStorageFault(error, 'corrupt') ? damaged('a block fails its checksum', start, error) : error;
      }
    }
  } finally {
    await reader.close();
  }
}
