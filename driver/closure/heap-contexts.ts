import { getHeapSnapshot, getHeapStatistics } from 'node:v8';

/** A snapshot takes about a second for each 10 MB of heap, and several times that much memory. */
const LARGEST_HEAP_BYTES = 64 * 2 ** 20;
const BUDGET_MS = 10_000;
let spentMs = 0;

/** The name of the property by which the functions are found in the snapshot. */
const MARKER = 'fulgurMarkedFunctions';
const marked: { [MARKER]?: object[] } = {};

interface Snapshot {
  snapshot: { meta: { node_fields: string[]; edge_fields: string[]; edge_types: [string[]] } };
  nodes: number[];
  /** The type, name and target of each edge. */
  edges: number[];
  strings: string[];
}

function takeSnapshot(functions: object[]): Snapshot {
  marked[MARKER] = functions;
  const stream = getHeapSnapshot({ exposeNumericValues: true, exposeInternals: false });
  marked[MARKER] = undefined;
  const chunks: Buffer[] = [];
  for (let chunk: unknown; (chunk = stream.read());) chunks.push(chunk as Buffer);
  return JSON.parse(Buffer.concat(chunks).toString()) as Snapshot;
}

/**
 * Numbers the V8 contexts in which some functions find their variables: equal numbers mean one variable.
 * Gives nothing when a snapshot of the heap would cost too much.
 */
export function contextsOf<T extends { fn: object }>(
  items: T[],
  variableOf: (item: T) => string,
): Map<T, number> | undefined {
  if (spentMs > BUDGET_MS || getHeapStatistics().used_heap_size > LARGEST_HEAP_BYTES) return undefined;
  const started = performance.now();
  const { snapshot, nodes, edges, strings } = takeSnapshot(items.map(({ fn }) => fn));
  spentMs += performance.now() - started;
  const { node_fields: nodeFields, edge_fields: edgeFields, edge_types: edgeTypes } = snapshot.meta;
  const countField = nodeFields.indexOf('edge_count');
  const firstEdges = [0];
  for (let node = 0; node < nodes.length; node += nodeFields.length) {
    firstEdges.push(firstEdges.at(-1)! + nodes[node + countField] * edgeFields.length);
  }
  const search = (start: number, end: number, type: string, name: string | number): number | undefined => {
    for (let edge = start; edge < end; edge += edgeFields.length) {
      const label = typeof name === 'number' ? edges[edge + 1] : strings[edges[edge + 1]];
      if (label === name && edgeTypes[0][edges[edge]] === type) return edges[edge + 2] / nodeFields.length;
    }
    return undefined;
  };
  const follow = (node: number | undefined, type: string, name: string | number) =>
    node === undefined ? undefined : search(firstEdges[node], firstEdges[node + 1], type, name);

  const list = search(0, edges.length, 'property', MARKER);
  const contexts = new Map<T, number>();
  for (const [index, item] of items.entries()) {
    let context = follow(follow(list, 'element', index), 'internal', 'context');
    while (context !== undefined && follow(context, 'context', variableOf(item)) === undefined) {
      context = follow(context, 'internal', 'previous');
    }
    if (context === undefined) return undefined;
    contexts.set(item, context);
  }
  return contexts;
}
