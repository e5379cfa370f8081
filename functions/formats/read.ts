import { InputError, isStorageFault } from '../../core/errors.ts';
import type { FilePartition, InputFormat } from '../../core/files/partition.ts';
import type { FormatEnv } from './env.ts';
import { InputFile, SMALL_FILE_BYTES } from './input-file.ts';
import { Malformed } from './malformed.ts';
import { readLines } from './text/lines.ts';
import { readBinary, readWholeText } from './whole-files.ts';

/** Small files fetched before their turn. It starts low, so that `take(1)` reads little. */
const filesAhead = (filesRead: number): number => Math.min(16, filesRead * 4);

export async function* readPartition(partition: FilePartition, env: FormatEnv): AsyncIterable<unknown[]> {
  const { format, splits } = partition;
  const read = await readerOf(format);
  const skips = 'onError' in format && format.onError === 'skip';
  const opened: InputFile[] = [];
  for (let done = 0; done < splits.length; done++) {
    while (opened.length <= filesAhead(done) && done + opened.length < splits.length) {
      const next = new InputFile(splits[done + opened.length], env, skips);
      // A failure surfaces when the file's turn comes.
      if (next.size <= SMALL_FILE_BYTES && format.kind !== 'parquet') next.head().catch(() => {});
      opened.push(next);
    }
    const file = opened.shift()!;
    try {
      yield* read(file);
    } catch (error) {
      throw await explained(error, file);
    } finally {
      if (file.skippedCount > 0) await reportSkipped(file);
    }
  }
}

async function readerOf(format: InputFormat): Promise<(file: InputFile) => AsyncIterable<unknown[]>> {
  const using = <F>(read: (file: InputFile, format: F) => AsyncIterable<unknown[]>, options: F) => {
    return (file: InputFile) => read(file, options);
  };
  switch (format.kind) {
    case 'text':
      return using(readLines, format);
    case 'wholeText':
      return using(readWholeText, format);
    case 'binary':
      return using(readBinary, format);
    case 'json':
      return using((await import('./json/read.ts')).readJson, format);
    case 'csv':
      return using((await import('./csv/read.ts')).readCsv, format);
    case 'csvProbe':
      return using((await import('./csv/read.ts')).probeCsv, format);
    case 'parquet':
      return using((await import('./parquet/read.ts')).readParquet, format);
    case 'sequence':
      return using((await import('./sequence/read.ts')).readSequence, format);
    case 'object':
      return (await import('./object/read.ts')).readObjects;
  }
}

async function explained(error: unknown, file: InputFile): Promise<unknown> {
  if (isStorageFault(error, 'changed', 'missing')) {
    return new InputError(
      `${file.name} ${error.fault === 'changed' ? 'changed' : 'was deleted'} after the job found it. ` +
        'Leave input alone while it is in use, and create the RDD again to read the files as they are now.',
      { cause: error },
    );
  }
  if (!(error instanceof Malformed)) return error;
  return new InputError(
    `Cannot read ${await located(error, file)}`,
    error.cause ? { cause: error.cause } : {},
  );
}

async function located({ offset, message }: Malformed, file: InputFile): Promise<string> {
  return `${file.name}${offset === undefined ? '' : ` at ${await file.position(offset)}`}: ${message}`;
}

async function reportSkipped(file: InputFile): Promise<void> {
  file.env.metrics.skippedRecords += file.skippedCount;
  file.env.notice({
    topic: 'skipped-records',
    count: file.skippedCount,
    summary: 'bad records were skipped',
    examples: await Promise.all(file.skipped.map((fault) => located(fault, file))),
  });
}
