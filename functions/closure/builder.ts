import { Broadcast } from '../../core/broadcast.ts';
import { decodeData } from '../../core/closure/data-codec.ts';
import { ACCESSOR, FIXED, HIDDEN, READ_ONLY } from '../../core/closure/graph.ts';
import type { Graph, GraphNode, Head, Property, Slot } from '../../core/closure/graph.ts';
import { Imprint } from '../../core/closure/imprint.ts';
import type { PackageBundle } from '../../core/closure/package-bundle.ts';
import type { ParcelId } from '../../core/parcel.ts';
import { untypedArray } from '../../core/untyped-array.ts';
import { recogniseCopies, setClassId } from './class-identity.ts';
import { literalShapes } from './literal-shapes.ts';
import { loaderOf, resolveReference } from './references.ts';
import { type AnyAccumulator, faceOf, forwardMembers } from './task-accumulator.ts';
import { factoryOf } from './worker-cache.ts';

/** What a graph refers to outside itself. All of it has been fetched. */
export interface Surroundings {
  bundle: () => PackageBundle | undefined;
  data(id: ParcelId, prototypes?: unknown[]): unknown;
  broadcast(id: ParcelId): unknown;
  /** The classes that are already made, by snapshot. */
  classes: Map<string, object>;
  accumulators: Map<number, { copy: AnyAccumulator; face: object }>;
  /** Hears of each node that is made. */
  onMade?: (head: Head, value: unknown) => void;
}

/** One symbol for each of the driver's, so that it is the same in every function that uses it. */
const symbols = new Map<string, symbol>();

const LOCKS: Record<string, (target: object) => unknown> = {
  freeze: Object.freeze,
  seal: Object.seal,
  preventExtensions: Object.preventExtensions,
};

type Fill = (holds: unknown[]) => void;

/** Makes a fresh copy of a captured value. Nodes are made empty and filled later, so depth costs no stack. */
export class Builder {
  private readonly made = new Map<number, unknown>();
  private readonly unfilled: { node: GraphNode<Slot>; target: object; fill?: Fill }[] = [];
  private readonly lastSteps: (() => void)[] = [];
  private readonly functions = new Set<unknown>();
  private readonly parts = new Map<unknown, object[]>();

  private constructor(
    private readonly graph: Graph,
    private readonly around: Surroundings,
  ) {}

  static build(graph: Graph, around: Surroundings): unknown {
    const builder = new Builder(graph, around);
    const root = builder.read([0]) as unknown[];
    for (const { node, target, fill } of builder.unfilled) builder.fill(node, target, fill);
    for (const step of builder.lastSteps) step();
    return root[0];
  }

  private readonly read = (slot: Slot): unknown => {
    if (!Array.isArray(slot)) return slot;
    if (slot.length === 2) {
      return slot[0] === 'undefined' ? undefined : slot[0] === 'number' ? Number(slot[1]) : BigInt(slot[1]);
    }
    const [index] = slot;
    if (!this.made.has(index)) this.made.set(index, this.makeOnce(this.graph.nodes[index]));
    return this.made.get(index);
  };

  private makeOnce(node: GraphNode<Slot>): unknown {
    const { head, snapshot, classId } = node;
    const { classes, accumulators } = this.around;
    if (snapshot !== undefined && classes.has(snapshot)) return classes.get(snapshot);
    if (head.kind === 'accumulator' && accumulators.has(head.id)) return accumulators.get(head.id)?.face;
    const needs = node.needs?.map(this.read) ?? [];
    const [value, fill] = this.make(node, needs);
    this.around.onMade?.(head, value);
    const target = value as object;
    if (snapshot !== undefined) classes.set(snapshot, target);
    if (head.kind === 'prototype' && this.isFinished(node.needs?.[0], needs[0])) return target;
    if (classId !== undefined) setClassId(target, classId);
    if (fill || node.properties || node.lock || 'prototype' in node)
      this.unfilled.push({ node, target, fill });
    if (head.kind === 'function') this.functions.add(target);
    return target;
  }

  /** A class that came from an earlier graph has its prototype filled already. */
  private isFinished(slot: Slot | undefined, type: unknown): boolean {
    return this.graph.nodes[(slot as [number])[0]].snapshot !== undefined && !this.functions.has(type);
  }

  private make(node: GraphNode<Slot>, needs: unknown[]): [value: unknown, fill?: Fill] {
    const { head } = node;
    switch (head.kind) {
      case 'reference':
        return [resolveReference(head, this.around.bundle)];
      case 'function': {
        const making = factoryOf(head)(needs);
        const made = making.next().value as object;
        if (head.name !== undefined && head.name !== Reflect.get(made, 'name'))
          Object.defineProperty(made, 'name', { value: head.name });
        if (head.returns !== undefined) literalShapes.set(made, head.returns);
        return [made, (variables) => making.next(variables)];
      }
      case 'object':
        return [needs.length > 0 ? Object.create(needs[0] as object | null) : {}];
      case 'array': {
        const array = untypedArray();
        return [array, (items) => (items.forEach((item) => array.push(item)), (array.length = head.length))];
      }
      case 'map':
      case 'loader': {
        const map = new Map<unknown, unknown>();
        const fill: Fill = (items) => {
          for (let at = 0; at < items.length; at += 2) Map.prototype.set.call(map, items[at], items[at + 1]);
        };
        return [head.kind === 'map' ? map : loaderOf(map, head.async), fill];
      }
      case 'set': {
        const set = new Set<unknown>();
        return [set, (items) => items.forEach((item) => set.add(item))];
      }
      case 'instance': {
        const type = resolveReference(
          { kind: 'reference', from: 'global', path: head.type },
          this.around.bundle,
        );
        return [Reflect.construct(type as new () => object, head.options ? [...needs, head.options] : needs)];
      }
      case 'buffer': {
        const { buffer, byteOffset, length } = needs[0] as Uint8Array;
        return [length === buffer.byteLength ? buffer : buffer.slice(byteOffset, byteOffset + length)];
      }
      case 'data': {
        const prototypes = node.needs && needs;
        const { at } = head;
        return [
          typeof at === 'number'
            ? decodeData(this.graph.attachments[at], prototypes)
            : this.around.data(at, prototypes),
        ];
      }
      case 'part':
        if (!this.parts.has(needs[0])) this.parts.set(needs[0], Imprint.take(needs[0]).objects);
        return [this.parts.get(needs[0])?.[head.index]];
      case 'symbol':
        if (head.registered) return [Symbol.for(head.key)];
        if (!symbols.has(head.key)) symbols.set(head.key, Symbol(head.description));
        return [symbols.get(head.key)];
      case 'bound':
        return [Function.prototype.bind.call(needs[0] as () => unknown, needs[1], ...needs.slice(2))];
      case 'alias':
        return [needs[0]];
      case 'prototype':
        return [(needs[0] as { prototype: object }).prototype];
      case 'member':
        return [Reflect.getOwnPropertyDescriptor(needs[0] as object, needs[1] as PropertyKey)?.[head.role]];
      case 'broadcast':
        return [new Broadcast(this.around.broadcast(head.parcel), head.site, [head.parcel])];
      case 'accumulator': {
        const copy = needs[0] as AnyAccumulator;
        const entry = { copy, face: faceOf(copy) };
        this.around.accumulators.set(head.id, entry);
        this.lastSteps.push(() => forwardMembers(copy));
        return [entry.face];
      }
    }
  }

  private fill(node: GraphNode<Slot>, target: object, fill?: Fill): void {
    fill?.(node.holds?.map(this.read) ?? []);
    const plain = node.head.kind === 'object' && !node.needs;
    for (const property of node.properties ?? []) this.define(target, property, plain);
    if (node.prototype !== undefined)
      Object.setPrototypeOf(target, this.read(node.prototype) as object | null);
    // These wait until prototype chains are whole: a parent class may have its own rule for `instanceof`.
    if (node.head.kind === 'function' && 'prototype' in target)
      this.lastSteps.push(() => recogniseCopies(target));
    const { lock } = node;
    if (lock) this.lastSteps.push(() => LOCKS[lock](target));
  }

  private define(target: object, [keySlot, slot, flags = 0, setter]: Property<Slot>, plain: boolean): void {
    const key = this.read(keySlot) as PropertyKey;
    const value = this.read(slot);
    if (plain && flags === 0 && key !== '__proto__') {
      (target as Record<PropertyKey, unknown>)[key] = value;
      return;
    }
    const access =
      flags & ACCESSOR ? { get: value, set: this.read(setter!) } : { value, writable: !(flags & READ_ONLY) };
    const descriptor = { ...access, enumerable: !(flags & HIDDEN), configurable: !(flags & FIXED) };
    Object.defineProperty(target, key, descriptor as PropertyDescriptor);
  }
}
