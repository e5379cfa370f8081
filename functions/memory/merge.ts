import { nextBatchLength } from '../../core/batches.ts';

interface Cursor<T> {
  run: number;
  batches: Iterator<T[]>;
  batch: T[];
  position: number;
}

/** Merges sorted runs. Of equal records, the one from the earlier run comes first. */
export function* mergeRuns<T>(runs: Iterable<T[]>[], compare: (a: T, b: T) => number): Generator<T[]> {
  const order = (a: Cursor<T>, b: Cursor<T>): number =>
    compare(a.batch[a.position], b.batch[b.position]) || a.run - b.run;
  // A sorted array is a heap.
  const heap = runs
    .map((run, i): Cursor<T> => ({ run: i, batches: run[Symbol.iterator](), batch: [], position: -1 }))
    .filter(advance)
    .sort(order);
  let out: T[] = [];
  let limit = 1;
  while (heap.length > 0) {
    let cursor = heap[0];
    if (out.push(cursor.batch[cursor.position]) >= limit) {
      limit = nextBatchLength(out);
      yield out;
      out = [];
    }
    if (!advance(cursor)) cursor = heap.pop()!;
    if (heap.length > 0) siftDown(heap, cursor, order);
  }
  if (out.length > 0) yield out;
}

function advance<T>(cursor: Cursor<T>): boolean {
  for (cursor.position++; cursor.position >= cursor.batch.length; cursor.position = 0) {
    const next = cursor.batches.next();
    if (next.done) return false;
    cursor.batch = next.value;
  }
  return true;
}

function siftDown<T>(heap: T[], item: T, order: (a: T, b: T) => number): void {
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && order(heap[child + 1], heap[child]) < 0) child++;
    if (order(item, heap[child]) <= 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = item;
}
