import { hashKey } from '../../core/keys/hash.ts';
import { scramble } from '../../core/random.ts';
import type { TaskScope } from '../task/scope.ts';
import { mergeRuns } from './merge.ts';
import { SpillFile } from './spill-file.ts';

/**
 * A spilled pair, with its place in the input. Results are merged back into that order, so a job gives the
 * same records in the same order however much memory its tasks have.
 */
export type Row = [place: number, key: unknown, value: unknown, side?: number];

/** Enough that ten times a task's memory is split only once. Each holds a batch while it is written or merged. */
const BUCKETS = 64;

/** Rows on disk, split so that all those of one key are in one file. Each `level` splits differently. */
export class Buckets {
  readonly files: SpillFile<Row>[];

  constructor(
    scope: TaskScope,
    private readonly level: number,
  ) {
    this.files = Array.from({ length: BUCKETS }, () => new SpillFile<Row>(scope));
  }

  push(row: Row): void {
    this.files[scramble(hashKey(row[1]) + Math.imul(this.level + 1, 0x9e3779b9)) % BUCKETS].push(row);
  }
}

export const mergeByPlace = (runs: Iterable<Row[]>[]): Iterable<Row[]> =>
  mergeRuns(runs, (a, b) => a[0] - b[0]);

export function* withoutPlaces(batches: Iterable<Row[]>): Generator<unknown[]> {
  for (const batch of batches) yield batch.map((row) => [row[1], row[2]]);
}
