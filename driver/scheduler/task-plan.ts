import { UsageError } from '../../core/errors.ts';
import type { Parcel } from '../../core/parcel.ts';
import type { Operator, Output, Step } from '../../core/plan.ts';
import type { Location } from '../../core/store/store.ts';
import type { KeptPartition } from '../../core/task.ts';
import type { Captured } from '../closure/closures.ts';
import type { KeptPartitions } from '../graph/kept-partitions.ts';
import type { Node, Origin, Shuffle } from '../graph/node.ts';
import { postOrder } from '../graph/walk.ts';
import type { ShuffleStage, Stage } from './stage.ts';
import type { Stages } from './stages.ts';

type Purpose = KeptPartition['purpose'];

/** Where tasks write the partitions of a cached or checkpointed RDD. */
export type FolderOf = (node: Node, purpose: Purpose) => Location;

/** A step before it has its place in the list. */
interface Draft {
  operator: Operator;
  partition: number;
  counted: boolean;
  inputs: () => Draft[];
}

/** One task as the driver knows it, planned from what is cached and shuffled at the moment that it starts. */
export class TaskPlan {
  readonly steps: Step[] = [];
  readonly parcels = new Set<Parcel>();
  readonly epoch: number;
  readonly generation: number;
  output: Output = { kind: 'records' };
  affinity?: string;
  /** A shuffle that it reads has lost an output, so it cannot start. */
  blocked = false;
  private readonly shuffles = new Set<ShuffleStage>();
  private readonly cached: [KeptPartitions, KeptPartition][] = [];
  private readonly keepers = new Map<string, [Node, KeptPartitions]>();
  /** The partitions that it keeps, and that no task had kept when it was planned. */
  private readonly firsts = new Set<string>();
  private readonly drafts = new Map<Node, Map<number, Draft>>();

  constructor(
    readonly stage: Stage,
    readonly partition: number,
    private readonly stages: Stages,
    private readonly folderOf: FolderOf,
  ) {
    this.epoch = stage.epoch;
    this.generation = stage.generations.get(partition) ?? 0;
    if (stage.kind === 'merge') this.reads(stage.source!);
    else this.listSteps(this.draft(stage.node, partition, false));
    if (stage.kind === 'result' || this.blocked) return;
    this.output = stage.outputFor(partition);
    if (stage.kind === 'map') this.ship(stage.shuffle.captured, stage.shuffle.reader.origin);
  }

  /** The RDD and record that a partition which this task wrote belongs to. */
  keeperOf({ purpose, rddId }: KeptPartition): [Node, KeptPartitions] | undefined {
    return this.keepers.get(`${purpose} ${rddId}`);
  }

  /** Whether it was planned as the first to keep this partition, and so counted that work in its accumulators. */
  keepsFirst({ purpose, rddId, partition }: KeptPartition): boolean {
    return this.firsts.has(`${purpose} ${rddId} ${partition}`);
  }

  /** Marks those of its inputs as lost that lay at these locations. */
  forget(lost: ReadonlySet<Location>): void {
    for (const stage of this.shuffles) stage.forget(lost);
    for (const [cache, entry] of this.cached) {
      if (lost.has(entry.location) && cache.entries.get(entry.partition) === entry)
        cache.entries.delete(entry.partition);
    }
  }

  private listSteps(last: Draft): void {
    const inputs = new Map<Draft, Draft[]>();
    const indexes = new Map<Draft, number>();
    for (const draft of postOrder(last, (draft) => inputs.set(draft, draft.inputs()).get(draft)!)) {
      const { operator, partition, counted } = draft;
      const parents = inputs.get(draft)!.map((input) => indexes.get(input)!);
      indexes.set(draft, this.steps.push({ operator, partition, parents, counted }) - 1);
    }
    this.drafts.clear();
  }

  /** A partition that two steps read is drafted once. */
  private draft(node: Node, partition: number, counted: boolean): Draft {
    const drafts = this.drafts.get(node) ?? this.drafts.set(node, new Map()).get(node)!;
    const key = counted ? ~partition : partition;
    return drafts.get(key) ?? drafts.set(key, this.readOrKeep(node, partition, counted)).get(key)!;
  }

  private readOrKeep(node: Node, partition: number, counted: boolean): Draft {
    const { cache, checkpoint } = node;
    const cached = cache?.entries.get(partition);
    const saved = checkpoint?.entries.get(partition);
    let draft: Draft;
    if (cache && cached) {
      this.cached.push([cache, cached]);
      const { location, bytes } = cached;
      draft = source({ kind: 'cached', location, bytes, inMemory: cache.inMemory }, partition);
    } else if (saved) {
      const { location, bytes, digest } = saved;
      draft = source({ kind: 'checkpoint', location, bytes, digest }, partition);
    } else draft = this.compute(node, partition, counted || !!cache?.wasKept(partition));
    if (checkpoint && !saved) draft = this.keep(draft, node, 'checkpoint', checkpoint);
    if (cache && !cached) draft = this.keep(draft, node, 'cache', cache);
    if (cache?.inMemory) this.affinity ??= `${node.id} ${partition}`;
    return draft;
  }

  private compute(node: Node, partition: number, counted: boolean): Draft {
    const { operator, inputs, parcel } = node.part(partition);
    if (parcel) this.parcels.add(parcel);
    this.ship(node.origin.captured, node.origin);
    const input = ([{ node: parent, shuffle }, index]: (typeof inputs)[number]): Draft =>
      shuffle ? this.fetch(shuffle, index) : this.draft(parent, index, counted);
    return { operator, partition, counted, inputs: () => inputs.map(input) };
  }

  private keep(input: Draft, node: Node, purpose: Purpose, keeper: KeptPartitions): Draft {
    this.keepers.set(`${purpose} ${node.id}`, [node, keeper]);
    if (!keeper.wasKept(input.partition)) this.firsts.add(`${purpose} ${node.id} ${input.partition}`);
    const folder = this.folderOf(node, purpose);
    const operator: Operator = { kind: 'keep', purpose, rddId: node.id, folder, inMemory: keeper.inMemory };
    return { ...input, operator, inputs: () => [input] };
  }

  private fetch(shuffle: Shuffle, partition: number): Draft {
    const writer = this.stages.writerOf(shuffle);
    return source(
      { kind: 'shuffle', blocks: this.reads(writer) ? writer.blocksFor(partition) : [] },
      partition,
    );
  }

  private reads(stage: ShuffleStage): boolean {
    this.shuffles.add(stage);
    if (!stage.complete) this.blocked = true;
    return stage.complete;
  }

  private ship(captured: Captured[], { name, site }: Origin): void {
    for (const { parcels, broadcasts } of captured) {
      if (broadcasts.some(({ destroyed }) => destroyed)) {
        throw new UsageError(
          `${name} at ${site} uses a broadcast that was destroyed. Destroy it after the last job that needs it.`,
        );
      }
      for (const parcel of parcels) this.parcels.add(parcel);
    }
  }
}

const source = (operator: Operator, partition: number): Draft => ({
  operator,
  partition,
  counted: false,
  inputs: () => [],
});
