import type { Parcel } from '../../core/parcel.ts';
import type { Partitioner } from '../../core/partitioner.ts';
import type { Operator, Routing } from '../../core/plan.ts';
import type { Captured } from '../closure/closures.ts';
import type { KeptPartitions } from './kept-partitions.ts';
import type { Preparable } from './preparation.ts';

/** The call in the user's program that made a node. One call may make several. */
export interface Origin {
  readonly name: string;
  readonly site: string;
  /** The functions and values that the call was given. */
  readonly captured: Captured[];
  nextNodeId(): number;
}

/** The pairs of `input`, moved to the partitions of a partitioner. */
export interface Shuffle {
  readonly input: Node;
  readonly reader: Node;
  readonly routing: Routing;
  readonly partitions: number;
  /** What `routing` refers to. */
  readonly captured: Captured[];
}

export interface Dependency {
  readonly node: Node;
  /** Absent in a narrow dependency. */
  readonly shuffle?: Shuffle;
}

/** How one partition is computed. */
export interface Part {
  operator: Operator;
  inputs: [dependency: Dependency, partition: number][];
  parcel?: Parcel;
}

export interface Layout {
  /** NaN until it is known. */
  count: number;
  partitioner?: Partitioner;
  /** By default, a narrow one on each parent. */
  dependencies?: Dependency[];
}

/** An RDD as the planner sees it: a number of partitions, a way to compute each, dependencies and a partitioner. */
export abstract class Node implements Preparable {
  readonly id: number;
  count = NaN;
  partitioner?: Partitioner;
  dependencies: Dependency[] = [];
  prepared = false;
  name?: string;
  /** The size of the files that it reads. */
  inputBytes = 0;
  cache?: KeptPartitions;
  checkpoint?: KeptPartitions;
  /** Set once its checkpoint is committed and its lineage cut. */
  checkpointFile?: string;
  /** What its records still need of a lineage that was cut: their classes. */
  inherited: Captured[] = [];
  /** Weak, so that an RDD that the program has dropped can be collected with its shuffles. */
  readonly children: WeakRef<Node>[] = [];

  constructor(
    readonly origin: Origin,
    public parents: readonly Node[],
  ) {
    this.id = origin.nextNodeId();
    for (const parent of parents) parent.children.push(new WeakRef(this));
  }

  /** Called only once it is prepared. */
  abstract part(partition: number): Part;

  /** Its shape, from that of its prerequisites as they stand. */
  protected abstract layout(): Layout;

  /** Finds out what `layout` or `part` must know from storage or from a job. */
  protected discover?(dryRun: boolean): Promise<void>;

  /** Called before each job, to drop what it has worked out from a lineage that may have changed. */
  refresh(): void {}

  /** Lets go of all that it was computed from, once its checkpoint is committed. */
  cutLineage(): void {
    this.parents = [];
    this.dependencies = [];
  }

  get prerequisites(): readonly Preparable[] {
    return this.parents;
  }

  /** Takes its shape as far as that can be known at once. Call it on every new node. */
  shaped(): this {
    try {
      this.adopt(this.layout());
      this.prepared = !this.discover && this.prerequisites.every(({ prepared }) => prepared);
    } catch {
      // Transformations are lazy: `prepare` meets the same error, and gives it to the first action.
    }
    return this;
  }

  async prepare(): Promise<void> {
    await this.discover?.(false);
    this.adopt(this.layout());
    this.prepared = true;
  }

  async estimate(): Promise<void> {
    await this.discover?.(true);
    if (!this.prepared) this.adopt(this.layout());
  }

  private adopt({ count, partitioner, dependencies }: Layout): void {
    this.count = count;
    this.partitioner = partitioner;
    this.dependencies = dependencies ?? this.parents.map((node) => ({ node }));
  }
}
