/** Everything that `root` leads to, each once and after all that it leads to. Lineages are too deep for recursion. */
export function postOrder<T>(root: T, next: (item: T) => readonly T[]): T[] {
  const order: T[] = [];
  const seen = new Set([root]);
  const path = [{ item: root, ahead: next(root), position: 0 }];
  while (path.length > 0) {
    const top = path[path.length - 1];
    if (top.position === top.ahead.length) {
      order.push(path.pop()!.item);
      continue;
    }
    const item = top.ahead[top.position++];
    if (seen.has(item)) continue;
    seen.add(item);
    path.push({ item, ahead: next(item), position: 0 });
  }
  return order;
}

export const upTo = (end: number, start = 0): number[] =>
  Array.from({ length: end - start }, (_, i) => start + i);

/** Spark's rule for cutting `length` things into `slices`: the start of slice `index`. */
export function sliceStart(index: number, length: number, slices: number): number {
  return Number((BigInt(index) * BigInt(length)) / BigInt(slices));
}
