import { estimateRecordSize } from './size.ts';

/** Records travel through a task in arrays, so that it awaits once per batch and not once per record. */
export type Batch = unknown[];

/** One pass over a partition. It stays synchronous for as long as its source is. */
export type Batches = Iterable<Batch> | AsyncIterable<Batch>;

/** Small enough that a batch dies young and stays in the processor's cache. */
export const BATCH_RECORDS = 1024;

const BATCH_BYTES = 2 ** 18;

export const isSync = <T>(items: Iterable<T> | AsyncIterable<T>): items is Iterable<T> =>
  Symbol.iterator in items;

/** How many records the batch after this one should have: batches start small, and stay so for large records. */
export function nextBatchLength(batch: readonly unknown[], batchBytes = BATCH_BYTES): number {
  return Math.min(BATCH_RECORDS, batch.length * 16, Math.ceil(batchBytes / estimateRecordSize(batch)));
}

/** Cuts records into batches, at points that depend on the records alone. */
export function* inBatches<T>(records: Iterable<T>): Generator<T[]> {
  let batch: T[] = [];
  let limit = 1;
  for (const record of records) {
    if (batch.push(record) < limit) continue;
    limit = nextBatchLength(batch);
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** As `inBatches`, for records that are pushed. */
export class Batcher<T> {
  private batch: T[] = [];
  private limit = 1;

  constructor(
    private readonly emit: (batch: T[]) => void,
    private readonly batchBytes?: number,
  ) {}

  push(record: T): void {
    if (this.batch.push(record) >= this.limit) this.cut();
  }

  pushAll(records: readonly T[]): void {
    for (let at = 0; at < records.length;) {
      this.batch = this.batch.concat(records.slice(at, (at += this.limit - this.batch.length)));
      if (this.batch.length >= this.limit) this.cut();
    }
  }

  private cut(): void {
    this.limit = nextBatchLength(this.batch, this.batchBytes);
    this.flush();
  }

  flush(): void {
    const { batch } = this;
    this.batch = [];
    if (batch.length > 0) this.emit(batch);
  }
}
