import pLimit from 'p-limit';
import { inBatches } from '../../core/batches.ts';
import { encodeFrame } from '../../core/codec/frames.ts';
import type { FilePartition } from '../../core/files/partition.ts';
import { parcelOf } from '../../core/parcel.ts';
import { joinLocation, toLocation } from '../../core/store/location.ts';
import { openCheckpoint } from '../checkpoint/open.ts';
import { describeInput, planInput, type SourceKind } from '../files/input.ts';
import type { Node } from '../graph/node.ts';
import { SourceNode, type Sources, StoredNode } from '../graph/source-nodes.ts';
import { sliceStart, upTo } from '../graph/walk.ts';
import type { Operation } from './operation.ts';

/** A wide union would otherwise list all of its paths at once. */
const LISTINGS_AT_ONCE = 16;
const listings = new WeakMap<object, ReturnType<typeof pLimit>>();

const slicesOf = (op: Operation, given: number | undefined): number =>
  op.count(given ?? op.app.settings.parallelism, 'a number of partitions');

/** The items are encoded at once, so later changes to them do not alter the RDD. */
export function parallelize(op: Operation, items: Iterable<unknown>, partitions: number | undefined): Node {
  if (typeof items !== 'object' || items === null || !(Symbol.iterator in items))
    op.refuse('an array or other iterable', items);
  const count = slicesOf(op, partitions);
  const all = Array.isArray(items) ? items : [...items];
  const parcels = upTo(count).map((i) => {
    const slice = all.slice(sliceStart(i, all.length, count), sliceStart(i + 1, all.length, count));
    return parcelOf(
      Buffer.concat(Array.from(inBatches(slice), (batch) => encodeFrame(batch, op.app.closures.classes))),
    );
  });
  const part: Sources['part'] = (i) => ({
    operator: { kind: 'records', parcel: parcels[i].id },
    parcel: parcels[i],
  });
  return new SourceNode(op, { count, part }).shaped();
}

export function range(
  op: Operation,
  start: number,
  end: number,
  step: number,
  partitions: number | undefined,
): Node {
  if (![start, end, step].every(Number.isFinite) || step === 0)
    op.refuse('a start, an end and a step other than 0', [start, end, step]);
  let length = Math.max(0, Math.ceil((end - start) / step));
  // With a fractional step, the quotient can round up so far that the last number is the end itself.
  if (length > 0 && (start + (length - 1) * step - end) * Math.sign(step) >= 0) length--;
  if (!Number.isSafeInteger(length)) op.refuse('fewer than 2^53 numbers', length);
  const count = slicesOf(op, partitions);
  const part: Sources['part'] = (i) => {
    const first = sliceStart(i, length, count);
    return {
      operator: { kind: 'range', start, step, first, count: sliceStart(i + 1, length, count) - first },
    };
  };
  return new SourceNode(op, { count, part }).shaped();
}

export const empty = (op: Operation): Node => new SourceNode(op, readingFiles([])).shaped();

export function files(
  op: Operation,
  kind: SourceKind,
  paths: string | readonly string[],
  options: number | object | undefined,
): Node {
  const { app } = op;
  const { slots, parallelism, remote } = app.settings;
  const request = describeInput(kind, paths, options);
  const limit = listings.get(app) ?? listings.set(app, pLimit(LISTINGS_AT_ONCE)).get(app)!;
  const find = async (dryRun: boolean): Promise<Sources> => {
    const { partitions, ...found } = await planInput(request, {
      store: app.store,
      slots,
      defaultParallelism: parallelism,
      remote,
      dryRun,
      warn: app.warn,
      uploadFolder: async () => joinLocation((await app.engine()).run.scratch, 'inputs'),
      run(probes) {
        const job = op.again();
        return job.run(new SourceNode(job, readingFiles(probes)).shaped());
      },
    });
    return { ...readingFiles(partitions), ...found };
  };
  return new StoredNode(op, [paths].flat().join(', ').slice(0, 200), (dryRun) =>
    limit(find, dryRun),
  ).shaped();
}

export function checkpointFile(op: Operation, path: string): Node {
  const folder = toLocation(path);
  return new StoredNode(op, path, (dryRun) => openCheckpoint(op.app, folder, dryRun)).shaped();
}

function readingFiles(partitions: FilePartition[]): Sources {
  return {
    count: partitions.length,
    part: (i) => ({ operator: { kind: 'files', partition: partitions[i] } }),
  };
}
