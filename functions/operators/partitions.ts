import { type Batch, type Batches, isSync, inBatches, nextBatchLength } from '../../core/batches.ts';
import { LimitError, UsageError } from '../../core/errors.ts';
import { estimateRecordSize } from '../../core/size.ts';
import { bufferPartition } from '../memory/buffer.ts';
import type { TaskScope } from '../task/scope.ts';
import type { Fn } from './callbacks.ts';
import { iterate } from './checks.ts';

/** A partition as the one-pass synchronous iterable that a callback receives. */
export async function rowsOf(input: Batches, scope: TaskScope): Promise<IterableIterator<unknown>> {
  return new Rows((isSync(input) ? input : (await bufferPartition(input, scope)).drain())[Symbol.iterator]());
}

/** Written out, since a generator costs several times as much for each record. */
class Rows implements IterableIterator<unknown> {
  private batch: Batch = [];
  private position = 0;

  constructor(private readonly batches: Iterator<Batch>) {}

  next(): IteratorResult<unknown> {
    const done = this.position === this.batch.length && !this.refill();
    return { done, value: done ? undefined : this.batch[this.position++] } as IteratorResult<unknown>;
  }

  private refill(): boolean {
    for (let next = this.batches.next(); !next.done; next = this.batches.next()) {
      this.batch = next.value;
      this.position = 0;
      if (this.batch.length > 0) return true;
    }
    return false;
  }

  [Symbol.iterator](): this {
    return this;
  }
}
// Gives it `map`, `filter`, `toArray` and the rest, on the versions of Node that have them.
Object.setPrototypeOf(Rows.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object);

/** What a `mapPartitions` callback returned, in batches. */
export function batchesOf(returned: unknown): Batches {
  if (typeof returned === 'object' && returned !== null && Symbol.asyncIterator in returned) {
    return inAsyncBatches(returned as AsyncIterable<unknown>);
  }
  const records = iterate(returned, 'mapPartitions');
  return inBatches({ [Symbol.iterator]: () => records });
}

export async function* inAsyncBatches(records: AsyncIterable<unknown>): AsyncGenerator<Batch> {
  let batch: Batch = [];
  let limit = 1;
  for await (const record of records) {
    if (batch.push(record) < limit) continue;
    limit = nextBatchLength(batch);
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** Keeps up to `concurrency` calls under way, and gives their results in the order of the records. */
export async function* mapAsync(input: Batches, fn: Fn, concurrency: number): AsyncGenerator<Batch> {
  for await (const batch of atLeast(input, 16 * concurrency)) {
    const results = new Array<unknown>(batch.length);
    let next = 0;
    let failure: { error: unknown } | undefined;
    const work = async (): Promise<void> => {
      try {
        for (let i = next++; i < batch.length && !failure; i = next++) results[i] = await fn(batch[i]);
      } catch (error) {
        failure ??= { error };
      }
    };
    // Every call ends before the task does, or it would carry on inside the worker's next task.
    await Promise.all(Array.from({ length: Math.min(concurrency, batch.length) }, work));
    if (failure) throw failure.error;
    yield results;
  }
}

/** Calls wait for one another at the end of each batch, so a short batch would leave most of them idle. */
async function* atLeast(input: Batches, length: number): AsyncGenerator<Batch> {
  let gathered: Batch = [];
  for await (const batch of input) {
    gathered = gathered.concat(batch);
    if (gathered.length >= length) yield gathered.splice(0);
  }
  yield gathered;
}

export async function forEach(input: Batches, fn: Fn): Promise<void> {
  for await (const batch of input) {
    for (const record of batch) {
      const result = fn(record) as Partial<PromiseLike<unknown>> | undefined;
      if (typeof result?.then === 'function') await (result as PromiseLike<unknown>);
    }
  }
}

export async function glom(input: Batches, scope: TaskScope): Promise<Batch> {
  const records: unknown[] = [];
  let bytes = 0;
  for await (const batch of input) {
    bytes += batch.length * estimateRecordSize(batch);
    if (bytes > scope.memory.megabytes * 2 ** 20) {
      throw new LimitError(
        `glom cannot hold this partition in a task's memory (${scope.memory.megabytes} MB). ` +
          'Use mapPartitions, which streams, or more partitions, or raise taskMemoryMb.',
      );
    }
    for (const record of batch) records.push(record);
  }
  return [records];
}

export async function* take(input: Batches, count: number): AsyncGenerator<Batch> {
  for await (const batch of input) {
    yield batch.slice(0, count);
    if ((count -= batch.length) <= 0) return;
  }
}

export async function* zip(left: Batches, right: Batches, partition: number): AsyncGenerator<Batch> {
  const uneven = (longer: string): UsageError =>
    new UsageError(
      `zip needs as many records on each side, but partition ${partition} has more on the ${longer}. ` +
        'Number both sides with zipWithIndex and join them instead.',
    );
  const others = isSync(right) ? right[Symbol.iterator]() : right[Symbol.asyncIterator]();
  let other: Batch = [];
  let position = 0;
  const refill = async (): Promise<boolean> => {
    while (position === other.length) {
      const next = await others.next();
      if (next.done) return false;
      [other, position] = [next.value, 0];
    }
    return true;
  };
  try {
    for await (const batch of left) {
      const pairs: Batch = [];
      for (const record of batch) {
        if (position === other.length && !(await refill())) throw uneven('left');
        pairs.push([record, other[position++]]);
      }
      yield pairs;
    }
    if (await refill()) throw uneven('right');
  } finally {
    await others.return?.();
  }
}

export async function* cartesian(left: Batches, right: Batches, scope: TaskScope): AsyncGenerator<Batch> {
  const others = await bufferPartition(right, scope);
  function* pairs(batch: Batch): Generator<unknown> {
    for (const record of batch)
      for (const more of others.batches()) for (const other of more) yield [record, other];
  }
  for await (const batch of left) yield* inBatches(pairs(batch));
}
