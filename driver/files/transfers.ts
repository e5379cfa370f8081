import pLimit from 'p-limit';

/** Maps a few items at a time. After a failure it starts no more, and throws once the rest have ended. */
export async function mapBounded<T, R>(
  items: readonly T[],
  concurrency: number,
  transfer: (item: T) => Promise<R>,
): Promise<R[]> {
  const failures: unknown[] = [];
  const results = await pLimit(concurrency).map(items, (item) =>
    failures.length > 0 ? undefined : transfer(item).catch((error: unknown) => void failures.push(error)),
  );
  if (failures.length > 0) throw failures[0];
  return results as R[];
}
