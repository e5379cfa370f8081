/** Records travel through a task in arrays, so that it awaits once per batch and not once per record. */
export type Batch = unknown[];

/** One pass over a partition. It stays synchronous for as long as its source is. */
export type Batches = Iterable<Batch> | AsyncIterable<Batch>;

/** Small enough that a batch dies young and stays in the processor's cache. */
export const BATCH_RECORDS = 1024;

export const isSync = <T>(items: Iterable<T> | AsyncIterable<T>): items is Iterable<T> =>
  Symbol.iterator in items;
