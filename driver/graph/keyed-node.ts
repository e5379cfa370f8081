import { UsageError } from '../../core/errors.ts';
import { type Partitioner, partitionsByHash } from '../../core/partitioner.ts';
import type { Fold, Operator, Routing } from '../../core/plan.ts';
import type { Captured } from '../closure/closures.ts';
import { NarrowNode } from './narrow-node.ts';
import { type Dependency, type Layout, Node, type Origin, type Part } from './node.ts';
import { isPending, samePartitioner, settled, sizeOf } from './partitioners.ts';
import type { Preparable } from './preparation.ts';

export interface Keying {
  partitioner: Partitioner;
  /** Runs on each partition once every parent's pairs of its keys are there. */
  operator: Operator;
  /** When the parent is shuffled, `fold` runs before the shuffle, and this `operator` after it. */
  mapSide?: { fold: Fold; operator: Operator };
  /** Its records are only subtracted from an RDD with the same partitioner. */
  subtracted?: boolean;
  capture(value: unknown): Captured;
}

/** Brings the pairs of its parents together by key. Only parents that are partitioned otherwise are shuffled. */
export class KeyedNode extends Node {
  private readonly routes = new Map<Partitioner, { routing: Routing; captured: Captured[] }>();

  constructor(
    origin: Origin,
    parents: readonly Node[],
    private readonly keying: Keying,
  ) {
    super(origin, parents);
    // A partitioner of the user's own is captured with the call, as functions are.
    if (!isPending(keying.partitioner)) this.route(keying.partitioner);
  }

  override get prerequisites(): readonly Preparable[] {
    const { partitioner } = this.keying;
    return isPending(partitioner) ? [...this.parents, partitioner] : this.parents;
  }

  part(partition: number): Part {
    const { operator, mapSide } = this.keying;
    return {
      operator: mapSide && this.dependencies[0].shuffle ? mapSide.operator : operator,
      inputs: this.dependencies.map((dependency) => [dependency, partition]),
    };
  }

  protected layout(): Layout {
    const partitioner = settled(this.keying.partitioner);
    const count = sizeOf(partitioner);
    // What is subtracted never reaches the result, so it needs no partition to go to.
    const { operator, subtracted } = this.keying;
    const kept = operator.kind === 'join' && operator.type === 'anti' ? [this.parents[0]] : this.parents;
    if (count === 0 && !subtracted && kept.some((parent) => parent.count > 0)) {
      throw new UsageError(
        `The partitioner given to ${this.origin.name} has no partitions. Give it at least one.`,
      );
    }
    const dependencies = this.parents.map((node): Dependency => {
      if (count === 0 || samePartitioner(node.partitioner, partitioner)) return { node };
      return {
        node,
        shuffle: { input: this.combined(node), reader: this, partitions: count, ...this.route(partitioner) },
      };
    });
    return { count, partitioner, dependencies };
  }

  private combined(parent: Node): Node {
    const { mapSide } = this.keying;
    if (!mapSide) return parent;
    const origin = {
      name: this.origin.name,
      site: this.origin.site,
      captured: this.origin.captured,
      nextNodeId: () => this.id,
    };
    return new NarrowNode(origin, [parent], { kind: 'aggregate', fold: mapSide.fold }).shaped();
  }

  private route(partitioner: Partitioner): { routing: Routing; captured: Captured[] } {
    // A layout that is not final is only looked at, never run.
    if (partitionsByHash(partitioner) || (isPending(partitioner) && !partitioner.prepared)) {
      return { routing: { kind: 'hash' }, captured: [] };
    }
    let route = this.routes.get(partitioner);
    if (!route) {
      const ranges = isPending(partitioner) ? partitioner.ranges : undefined;
      const captured = this.keying.capture(ranges?.bounds ?? partitioner);
      const routing: Routing = ranges
        ? { kind: 'range', parcel: captured.id, ascending: ranges.ascending }
        : { kind: 'custom', parcel: captured.id };
      this.routes.set(partitioner, (route = { routing, captured: [captured] }));
    }
    return route;
  }
}
