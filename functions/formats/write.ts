import { crc32 } from 'node:zlib';
import type { Batches } from '../../core/batches.ts';
import { partName, type PendingPart, type SaveTarget } from '../../core/files/target.ts';
import { beginMarkedUpload, markersFolder } from '../../core/files/upload-markers.ts';
import { joinLocation } from '../../core/store/location.ts';
import { ObjectWriter } from '../../core/store/object-writer.ts';
import { compressFile } from './compression/streams.ts';
import type { FormatEnv } from './env.ts';
import { stringify } from './json/stringify.ts';
import { encodeLines } from './text/write-lines.ts';

/** Uploads one partition in full, and leaves the upload open: the driver completes the attempt that it accepts. */
export async function writePart(
  target: SaveTarget,
  partition: number,
  batches: Batches,
  env: FormatEnv,
): Promise<PendingPart> {
  const name = partName(target, partition);
  const location = joinLocation(target.folder, name);
  const upload = await beginMarkedUpload(env.store, markersFolder(env.scratch, target.id), location);
  const writer = new ObjectWriter(env.store, location, upload);
  try {
    let checksum = 0;
    for await (const chunk of await encode(target, batches, env)) {
      // Given no bytes, zlib starts the checksum afresh.
      if (chunk.length > 0) checksum = crc32(chunk, checksum);
      await writer.write(chunk);
    }
    const tags = await writer.leaveOpen();
    env.metrics.outputBytes += writer.size;
    return { name, upload, tags, bytes: writer.size, checksum };
  } catch (error) {
    await writer.abort();
    throw error;
  }
}

async function encode(
  { format, compression }: SaveTarget,
  batches: Batches,
  env: FormatEnv,
): Promise<AsyncIterable<Uint8Array>> {
  const compressed = (chunks: AsyncIterable<Buffer>) =>
    compression ? compressFile(chunks, compression) : chunks;
  switch (format.kind) {
    case 'text':
      return compressed(
        encodeLines(batches, (record) => (typeof record === 'string' ? record : stringify(record))),
      );
    case 'json':
      return compressed(encodeLines(batches, stringify));
    case 'csv':
      return compressed((await import('./csv/write.ts')).encodeCsv(batches, format, env));
    case 'parquet':
      return (await import('./parquet/write.ts')).encodeParquet(batches, format.schema, compression);
    case 'sequence':
      return (await import('./sequence/write.ts')).encodeSequence(batches, format, compression);
    case 'object':
      return (await import('./object/write.ts')).encodeObjects(batches, env.classes, compression);
  }
}
