import { type Dependency, type Layout, Node, type Part } from './node.ts';
import { samePartitioner } from './partitioners.ts';

/** The partitions of its parents end to end; or, where they share a partitioner, joined partition by partition. */
export class UnionNode extends Node {
  /** Each partition's source, with the nested unions that were passed over to find it. */
  private flat?: { sources: [Dependency, number][]; skipped: Node[] };

  part(partition: number): Part {
    const inputs: Part['inputs'] = this.partitioner
      ? this.dependencies.filter(({ node }) => node.count > 0).map((dependency) => [dependency, partition])
      : [(this.flat ??= this.flatten()).sources[partition]];
    return { operator: { kind: 'concat' }, inputs };
  }

  /** A nested union may have been persisted since the last job. */
  override refresh(): void {
    if (this.flat?.skipped.some((node) => node.cache ?? node.checkpoint)) this.flat = undefined;
  }

  override cutLineage(): void {
    super.cutLineage();
    this.flat = undefined;
  }

  protected layout(): Layout {
    const parents = this.parents.filter(({ count }) => count !== 0);
    const partitioner = parents[0]?.partitioner;
    if (partitioner && parents.every((parent) => samePartitioner(parent.partitioner, partitioner))) {
      return { count: parents[0].count, partitioner };
    }
    return { count: parents.reduce((sum, { count }) => sum + count, 0) };
  }

  /** Without this, a union built up in a loop would give each task a step for every turn of the loop. */
  private flatten(): NonNullable<UnionNode['flat']> {
    const sources: [Dependency, number][] = [];
    const skipped: Node[] = [];
    for (const ahead = this.dependencies.toReversed(); ahead.length > 0;) {
      const dependency = ahead.pop()!;
      const { node } = dependency;
      if (
        node instanceof UnionNode &&
        node.count > 0 &&
        !node.partitioner &&
        !node.cache &&
        !node.checkpoint
      ) {
        skipped.push(node);
        for (const inner of node.dependencies.toReversed()) ahead.push(inner);
      } else
        for (let partition = 0; partition < node.count; partition++) sources.push([dependency, partition]);
    }
    return { sources, skipped };
  }
}
