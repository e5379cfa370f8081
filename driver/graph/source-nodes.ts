import type { Partitioner } from '../../core/partitioner.ts';
import type { Location } from '../../core/store/store.ts';
import { type Layout, Node, type Origin, type Part } from './node.ts';

export interface Sources {
  count: number;
  part(partition: number): Omit<Part, 'inputs'>;
  partitioner?: Partitioner;
  bytes?: number;
  /** What it reads, which no save may overwrite. */
  files?: Location[];
}

/** An RDD with no parent, whose partitions are known at once. */
export class SourceNode extends Node {
  constructor(
    origin: Origin,
    public sources: Sources,
  ) {
    super(origin, []);
  }

  part(partition: number): Part {
    return { ...this.sources.part(partition), inputs: [] };
  }

  protected layout(): Layout {
    return { count: this.sources.count, partitioner: this.sources.partitioner };
  }
}

/** An RDD with no parent, whose partitions are found in storage. */
export class StoredNode extends SourceNode {
  constructor(
    origin: Origin,
    name: string,
    private readonly find: (dryRun: boolean) => Promise<Sources>,
  ) {
    super(origin, NOT_FOUND_YET);
    this.name = name;
  }

  protected override async discover(dryRun: boolean): Promise<void> {
    const sources = await this.find(dryRun);
    if (this.prepared) return;
    this.sources = sources;
    this.inputBytes = sources.bytes ?? 0;
  }
}

const NOT_FOUND_YET: Sources = { count: NaN, part: () => ({ operator: { kind: 'concat' } }) };
