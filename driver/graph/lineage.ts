import type { Captured } from '../closure/closures.ts';
import type { Node } from './node.ts';
import { postOrder } from './walk.ts';

/** A node and all that it is computed from, parents first. */
export const lineageOf = (node: Node): Node[] => postOrder(node, ({ parents }) => parents);

/** A node and all that is computed from it, as far as a committed checkpoint. */
export function descendantsOf(node: Node): Node[] {
  return postOrder(node, ({ children }) =>
    children.flatMap((child) => child.deref() ?? []).filter(({ checkpointFile }) => !checkpointFile),
  );
}

/** Everything that the functions and partitioners of a lineage captured. */
export function capturedBy(lineage: Node[]): Captured[] {
  return lineage.flatMap((node) => [
    ...node.inherited,
    ...node.origin.captured,
    ...node.dependencies.flatMap(({ shuffle }) => shuffle?.captured ?? []),
  ]);
}

/** For each class, the last capture that holds it. */
export function classSources(captured: Captured[]): Captured[] {
  const last = new Map(
    captured.flatMap((capture) => Object.keys(capture.classes).map((id) => [id, capture])),
  );
  const wanted = new Set(last.values());
  return captured.filter((capture) => wanted.delete(capture));
}
