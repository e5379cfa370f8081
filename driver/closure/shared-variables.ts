// Two functions that use one variable, which one of them assigns, must share it in the task too. The inspector
// shows copies of scopes, so two calls of one factory can look the same; only a heap snapshot tells them apart.
import { getHeapStatistics } from 'node:v8';
import type { Binding } from './factory-code.ts';
import { type Position, type Scope, snapshotHeap, valuesIn } from './inspector.ts';
import { Refusal } from './refusal.ts';

/** One function's hold on a variable of a scope around it. */
export interface Capture {
  fn: object;
  position: Position;
  binding: Binding;
  /** The scope that declares the variable, and those around it. */
  scopes: Scope[];
}

/** A snapshot takes about a second for each 50 MB of heap, and several times that much memory. */
const LARGEST_HEAP_BYTES = 192 * 2 ** 20;
const SNAPSHOT_BUDGET_MS = 10_000;
let snapshotMs = 0;

const isGlobal = ({ description }: Scope): boolean => description === 'Global' || description === 'Script';

function sameValues(a: Scope, b: Scope): boolean {
  if (a.description !== b.description || Object.keys(a.object).join() !== Object.keys(b.object).join())
    return false;
  const values = valuesIn(b);
  return valuesIn(a).every((value, index) => Object.is(value, values[index]));
}

function lookAlike(a: Capture, b: Capture): boolean {
  if (isGlobal(a.scopes[0])) return a.scopes[0].description === b.scopes[0].description;
  if (a.position.scriptId !== b.position.scriptId || a.scopes.length !== b.scopes.length) return false;
  return a.scopes.every((scope, index) => isGlobal(scope) || sameValues(scope, b.scopes[index]));
}

function groupBy<T>(items: T[], same: (a: T, b: T) => boolean): T[][] {
  const groups: T[][] = [];
  for (const item of items) {
    const group = groups.find(([first]) => same(first, item));
    if (group) group.push(item);
    else groups.push([item]);
  }
  return groups;
}

/** The groups of two or more captures that hold one assigned variable. */
export function findShared(captures: Capture[]): Capture[][] {
  const nameOf = ({ binding }: Capture) => binding.variable.name;
  const isShared = (group: Capture[]) =>
    group.length > 1 && group.some(({ binding }) => binding.variable.assigned);
  const assigned = new Set(captures.filter(({ binding }) => binding.variable.assigned).map(nameOf));
  const candidates = captures.filter((capture) => assigned.has(nameOf(capture)));
  const groups = groupBy(candidates, (a, b) => nameOf(a) === nameOf(b) && lookAlike(a, b)).filter(isShared);
  const isTopLevel = ([{ scopes }]: Capture[]) => isGlobal(scopes[0]) || scopes[0].description === 'Module';
  const doubtful = groups.filter((group) => !isTopLevel(group) && !isProvedByMember(group));
  if (doubtful.length === 0) return groups;
  const contexts = contextsOf(doubtful.flat());
  const split = (group: Capture[]) =>
    contexts ? groupBy(group, (a, b) => contexts.get(a) === contexts.get(b)) : [assumeShared(group)];
  return groups.flatMap((group) => (doubtful.includes(group) ? split(group) : [group])).filter(isShared);
}

/** A scope that holds one of its own functions is like no other: each call of a factory makes new functions. */
function isProvedByMember(group: Capture[]): boolean {
  const members = valuesIn(group[0].scopes[0]);
  return !hasTwins(group) && group.some(({ fn }) => members.includes(fn));
}

const hasTwins = (group: Capture[]): boolean =>
  new Set(group.map(({ position }) => `${position.lineNumber}:${position.columnNumber}`)).size < group.length;

function assumeShared(group: Capture[]): Capture[] {
  if (!hasTwins(group)) return group;
  const remedy = 'Keep that state in an object, such as { count: 0 }, and assign to its field.';
  const what = 'a variable that several copies of one function assign to, and may or may not share';
  throw new Refusal(what, remedy, group[0].binding.variable.name);
}

interface HeapSnapshot {
  snapshot: { meta: { node_fields: string[]; edge_fields: string[]; edge_types: [string[]] } };
  nodes: number[];
  edges: number[];
  strings: string[];
}

/** The heap node of the V8 context in which each captured variable lives. */
function contextsOf(captures: Capture[]): Map<Capture, number | undefined> | undefined {
  if (snapshotMs > SNAPSHOT_BUDGET_MS || getHeapStatistics().used_heap_size > LARGEST_HEAP_BYTES)
    return undefined;
  const started = performance.now();
  const { json, ids } = snapshotHeap(captures.map(({ fn }) => fn));
  const { snapshot, nodes, edges, strings } = JSON.parse(json) as HeapSnapshot;
  const { node_fields: nodeFields, edge_fields: edgeFields, edge_types: edgeTypes } = snapshot.meta;
  const [idField, countField] = [nodeFields.indexOf('id'), nodeFields.indexOf('edge_count')];
  const firstEdges = new Uint32Array(nodes.length / nodeFields.length);
  const nodeOfId = new Map<number, number | undefined>(ids.map((id) => [id, undefined]));
  for (let node = 0, edge = 0; node < nodes.length; node += nodeFields.length) {
    firstEdges[node / nodeFields.length] = edge;
    edge += nodes[node + countField] * edgeFields.length;
    if (nodeOfId.has(nodes[node + idField])) nodeOfId.set(nodes[node + idField], node);
  }
  const follow = (node: number | undefined, type: string, name: string): number | undefined => {
    if (node === undefined) return undefined;
    let edge = firstEdges[node / nodeFields.length];
    for (let left = nodes[node + countField]; left > 0; left--, edge += edgeFields.length) {
      if (edgeTypes[0][edges[edge]] === type && strings[edges[edge + 1]] === name) return edges[edge + 2];
    }
    return undefined;
  };
  const contextOf = ({ binding }: Capture, index: number) => {
    let context = follow(nodeOfId.get(ids[index]), 'internal', 'context');
    while (context !== undefined && follow(context, 'context', binding.variable.name) === undefined) {
      context = follow(context, 'internal', 'previous');
    }
    return context;
  };
  const contexts = new Map(captures.map((capture, index) => [capture, contextOf(capture, index)]));
  snapshotMs += performance.now() - started;
  return [...contexts.values()].includes(undefined) ? undefined : contexts;
}
