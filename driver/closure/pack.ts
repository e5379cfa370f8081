// Turns the drafts of one capture into parcels.
import { type GraphNode, type Property, type Slot, writeGraph } from '../../core/closure/graph.ts';
import { type Parcel, parcelOf } from '../../core/parcel.ts';
import { type Draft, forEachEdge, isDraft, type Link } from './draft.ts';
import { LARGE_BYTES } from './plain-data.ts';

/** Breadth first, so that the order depends on nothing but the values. `enter` may keep the walk out of a node. */
function reach(root: Draft, enter: (draft: Draft) => boolean = () => true): Set<Draft> {
  const found = new Set([root]);
  for (const draft of found)
    if (draft === root || enter(draft)) forEachEdge(draft, (next) => found.add(next));
  return found;
}

function primitiveSlot(value: Exclude<Link, Draft>): Slot {
  if (value === undefined) return ['undefined', ''];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (Object.is(value, -0)) return ['number', '-0'];
  return typeof value === 'number' && !Number.isFinite(value) ? ['number', String(value)] : value;
}

const STATELESS = new Set([
  'reference',
  'symbol',
  'bound',
  'prototype',
  'member',
  'loader',
  'broadcast',
  'accumulator',
]);

const holdsState = ({ head, assigns, properties, readOnly }: Draft): boolean =>
  head.kind === 'function'
    ? Boolean(assigns) || properties !== undefined
    : !readOnly && !STATELESS.has(head.kind);

/** Asking of each class in each parcel takes cubic time. Copies of a class still pass `instanceof`. */
const MOST_CLASSES = 40;

export class Packer {
  /** Large data that the packed graphs refer to. */
  readonly data = new Map<string, Parcel>();
  private readonly classes = new Map<Draft, { snapshot: string; nodes: Set<Draft> }>();

  /** `classes` are the drafts of the classes that travel by value. */
  constructor(classes: Iterable<Draft>) {
    for (const draft of classes) {
      const snapshot = this.write(draft, new Map()).id.slice(0, 24);
      this.classes.set(draft, { snapshot, nodes: reach(draft, ({ head }) => head.kind !== 'accumulator') });
    }
  }

  /** A broadcast has a `serial`. It keeps its data inside, so that destroying it deletes nothing of another's. */
  pack(root: Link, serial?: number): Parcel {
    const snapshots = new Map<Draft, string>();
    for (const [draft, { snapshot }] of this.classes) {
      const worthAsking = draft === root || this.classes.size <= MOST_CLASSES;
      if (worthAsking && isDraft(root) && this.standsAlone(draft, root)) snapshots.set(draft, snapshot);
    }
    return this.write(root, snapshots, serial);
  }

  /** Whether a task can use an earlier copy of a class without parting it from state that the rest of the graph uses. */
  private standsAlone(type: Draft, root: Draft): boolean {
    if (type === root) return true;
    const { nodes } = this.classes.get(type)!;
    const isWhole = (draft: Draft) =>
      nodes.has(draft) && (this.classes.has(draft) || draft.head.kind === 'prototype');
    const outside = reach(root, (draft) => draft.head.kind !== 'accumulator' && !isWhole(draft));
    for (const draft of nodes) if (outside.has(draft) && !isWhole(draft) && holdsState(draft)) return false;
    return true;
  }

  private write(root: Link, snapshots: Map<Draft, string>, serial?: number): Parcel {
    const numbers = new Map<Draft, number>([
      [{ head: { kind: 'array', length: 1 }, holds: [root], trail: {} }, 0],
    ]);
    const slot = (link: Link): Slot => {
      if (!isDraft(link)) return primitiveSlot(link);
      if (!numbers.has(link)) numbers.set(link, numbers.size);
      return [numbers.get(link)!];
    };
    const nodes: GraphNode<Slot>[] = [];
    const attachments: Uint8Array[] = [];
    for (const draft of numbers.keys()) {
      const { data, lock, classId } = draft;
      let { head } = draft;
      if (data && (serial !== undefined || data.bytes.length < LARGE_BYTES / 4)) {
        head = { kind: 'data', at: attachments.push(data.bytes) - 1 };
      } else if (data) this.data.set(data.id, data);
      nodes.push({
        head,
        needs: draft.needs?.map(slot),
        holds: draft.holds?.map(slot),
        properties: draft.properties?.map((property) => property.map(slot) as Property<Slot>),
        prototype: draft.prototype === undefined ? undefined : slot(draft.prototype),
        lock,
        classId,
        snapshot: snapshots.get(draft),
      });
    }
    return parcelOf(writeGraph({ nodes, attachments, serial }));
  }
}
