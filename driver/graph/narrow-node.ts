import { UsageError } from '../../core/errors.ts';
import type { Operator } from '../../core/plan.ts';
import { type Layout, Node, type Origin, type Part } from './node.ts';

/** Each partition comes from the same partition of every parent. */
export class NarrowNode extends Node {
  constructor(
    origin: Origin,
    parents: readonly Node[],
    private readonly operator: Operator | ((partition: number, count: number) => Operator),
    private readonly keepsPartitioner = false,
  ) {
    super(origin, parents);
  }

  part(partition: number): Part {
    return {
      operator: typeof this.operator === 'function' ? this.operator(partition, this.count) : this.operator,
      inputs: this.dependencies.map((dependency) => [dependency, partition]),
    };
  }

  protected layout(): Layout {
    const counts = this.parents.map(({ count }) => count);
    if (new Set(counts).size > 1 && !counts.includes(NaN)) {
      throw new UsageError(
        `${this.origin.name} at ${this.origin.site} needs RDDs with equal numbers of partitions, but they have ` +
          `${counts.join(' and ')}. Give them the same number, or join them by key.`,
      );
    }
    return { count: counts[0], partitioner: this.keepsPartitioner ? this.parents[0].partitioner : undefined };
  }
}
