import type { Callback } from '../../core/plan.ts';
import { rangeOf } from '../../core/keys/ranges.ts';
import { type Layout, Node, type Origin, type Part } from './node.ts';
import { isPending } from './partitioners.ts';
import { sliceStart, upTo } from './walk.ts';

/** Joins runs of neighbouring partitions, with no shuffle. */
export class CoalesceNode extends Node {
  constructor(
    origin: Origin,
    parent: Node,
    private readonly most: number,
  ) {
    super(origin, [parent]);
  }

  part(partition: number): Part {
    const [dependency] = this.dependencies;
    const start = (index: number): number => sliceStart(index, dependency.node.count, this.count);
    const inputs = upTo(start(partition + 1), start(partition));
    return { operator: { kind: 'concat' }, inputs: inputs.map((input) => [dependency, input]) };
  }

  protected layout(): Layout {
    return { count: Math.min(this.most, this.parents[0].count) };
  }
}

/** A partition for each pair of its two parents' partitions. */
export class CartesianNode extends Node {
  part(partition: number): Part {
    const [left, right] = this.dependencies;
    return {
      operator: { kind: 'cartesian' },
      inputs: [
        [left, Math.floor(partition / right.node.count)],
        [right, partition % right.node.count],
      ],
    };
  }

  protected layout(): Layout {
    return { count: this.parents[0].count * this.parents[1].count };
  }
}

/** Filters pairs by a range of keys. Of a parent partitioned by range, it has only the partitions that overlap. */
export class KeyRangeNode extends Node {
  private first = 0;

  constructor(
    origin: Origin,
    parent: Node,
    private readonly ends: readonly [low: unknown, high: unknown],
    private readonly within: Callback,
  ) {
    super(origin, [parent]);
  }

  part(partition: number): Part {
    return {
      operator: { kind: 'rows', shape: 'filter', callback: this.within },
      inputs: [[this.dependencies[0], this.first + partition]],
    };
  }

  protected layout(): Layout {
    const [{ count, partitioner }] = this.parents;
    if (!partitioner || !isPending(partitioner)) return { count, partitioner };
    const { ranges } = partitioner;
    if (!ranges) return { count };
    const [a, b] = this.ends.map((key) => rangeOf(key, ranges.bounds, ranges.ascending));
    this.first = Math.min(a, b);
    return { count: Math.abs(a - b) + 1 };
  }
}
