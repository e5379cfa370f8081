import { compressionByName } from '../../core/files/compression.ts';
import { MIB } from '../../core/files/limits.ts';
import type { FileSplit, InputFormat } from '../../core/files/partition.ts';

const BLOCK_BYTES = 128 * MIB;
const LARGEST_PARTITION = 64 * MIB;

/** Below these sizes, one more task costs more time than it saves. */
const SMALLEST_PARTITION = { local: 2 * MIB, remote: 8 * MIB };

/** Opening a file takes about as long as reading this many bytes. */
const OPENING_COST = 64 * 1024;

/** Compressed text is taken to grow by this factor. */
const EXPANSION = 4;

const isWhole = ({ kind }: InputFormat): boolean => kind === 'wholeText' || kind === 'binary';

export const isLineBased = ({ kind }: InputFormat): boolean => ['text', 'json', 'csv'].includes(kind);

function compressionOf(format: InputFormat, file: FileSplit) {
  if (!isLineBased(format)) return undefined;
  const compression = 'compression' in format ? format.compression : undefined;
  return compression === 'none'
    ? undefined
    : (compression ?? compressionByName(file.original ?? file.location));
}

/** Judged by name and options. If the contents say otherwise, the first split reads the file and the rest nothing. */
function isSplittable(format: InputFormat, file: FileSplit): boolean {
  if (isWhole(format) || (format.kind === 'json' && format.layout === 'array')) return false;
  const compression = compressionOf(format, file);
  return compression === undefined || (compression === 'bzip2' && format.kind !== 'csv');
}

/** Cuts whole files into the splits of each partition, keeping their order. */
export function cutFiles(
  files: FileSplit[],
  format: InputFormat,
  wanted: { minPartitions?: number; slots: number; remote: boolean },
): FileSplit[][] {
  const { minPartitions, slots, remote } = wanted;
  if (minPartitions !== undefined && !isWhole(format)) return hadoopSplits(files, format, minPartitions);
  if (minPartitions !== undefined && minPartitions >= files.length) return files.map((file) => [file]);

  const weights = files.map(
    (file) => OPENING_COST + file.size * (compressionOf(format, file) ? EXPANSION : 1),
  );
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const worthwhile = Math.max(1, Math.floor(total / SMALLEST_PARTITION[remote ? 'remote' : 'local']));
  const fullWaves = slots * Math.ceil(total / (slots * LARGEST_PARTITION));
  const count = Math.max(minPartitions ?? 1, Math.min(worthwhile, fullWaves));
  const partitions = pack(files, weights, total / count, (file) => isSplittable(format, file));
  return divideUntil(partitions, minPartitions ?? 0);
}

function hadoopSplits(files: FileSplit[], format: InputFormat, minPartitions: number): FileSplit[][] {
  const total = files.reduce((sum, file) => sum + file.size, 0);
  const size = Math.max(1, Math.min(Math.floor(total / minPartitions), BLOCK_BYTES));
  const partitions: FileSplit[][] = [];
  for (const file of files) {
    let start = 0;
    if (isSplittable(format, file)) {
      for (; (file.size - start) / size > 1.1; start += size) {
        partitions.push([{ ...file, start, end: start + size }]);
      }
    }
    partitions.push([{ ...file, start }]);
  }
  return partitions;
}

/** Lays the files end to end and cuts at every multiple of `share`, but never a sliver off a file. */
function pack(
  files: FileSplit[],
  weights: number[],
  share: number,
  splittable: (file: FileSplit) => boolean,
): FileSplit[][] {
  const partitions = new Map<number, FileSplit[]>();
  const place = (split: FileSplit, middle: number) => {
    const index = Math.floor(middle / share);
    if (!partitions.get(index)?.push(split)) partitions.set(index, [split]);
  };
  const sliver = share / 8;
  let origin = 0;
  files.forEach((file, i) => {
    const limit = origin + weights[i];
    let from = origin;
    let start = 0;
    if (splittable(file)) {
      for (let cut = Math.ceil((origin + sliver) / share) * share; cut < limit - sliver; cut += share) {
        const end = Math.floor(((cut - origin) / weights[i]) * file.size);
        if (end === start) continue;
        place({ ...file, start, end }, (from + cut) / 2);
        [from, start] = [cut, end];
      }
    }
    place({ ...file, start }, (from + limit) / 2);
    origin = limit;
  });
  return [...partitions.values()];
}

/** Files of very uneven sizes can pack into fewer partitions than were asked for. */
function divideUntil(partitions: FileSplit[][], count: number): FileSplit[][] {
  while (partitions.length < count) {
    let lacking = count - partitions.length;
    partitions = partitions.flatMap((splits) => {
      const half = splits.length >> 1;
      return half > 0 && lacking-- > 0 ? [splits.slice(0, half), splits.slice(half)] : [splits];
    });
  }
  return partitions;
}
