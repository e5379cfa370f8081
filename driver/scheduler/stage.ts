import type { Output } from '../../core/plan.ts';
import type { Location } from '../../core/store/store.ts';
import type { Block, MapOutput } from '../../core/task.ts';
import type { Node, Shuffle } from '../graph/node.ts';
import { upTo } from '../graph/walk.ts';

/** What every stage knows, whichever job is running it. */
abstract class StageState {
  /** Grows when its inputs change. An attempt planned in an earlier epoch is discarded. */
  epoch = 0;
  /** How many results each task has had. It sets a task's journal entries apart. */
  readonly generations = new Map<number, number>();
  /** The accumulator updates that no job has merged yet. */
  readonly updates = new Map<number, Uint8Array>();
  /** The tasks that have been accepted once. A later run of one adds nothing to accumulators. */
  readonly counted = new Set<number>();
  /** Set while a job runs it. Never rejects. */
  running?: Promise<unknown>;

  constructor(
    readonly id: number,
    /** Its last RDD. */
    readonly node: Node,
  ) {}
}

/** The last stage of a job, whose records go to the driver. */
export class ResultStage extends StageState {
  readonly kind = 'result';
  readonly results = new Map<number, Uint8Array>();

  constructor(
    id: number,
    node: Node,
    readonly partitions: readonly number[],
  ) {
    super(id, node);
  }

  get tasks(): number {
    return this.partitions.length;
  }

  missing(): number[] {
    return this.partitions.filter((partition) => !this.results.has(partition));
  }

  reset(): void {
    this.epoch++;
    this.results.clear();
  }
}

/** A shuffle of more blocks than this gets a merge stage, if that saves three requests in four. */
const MERGE_BLOCKS = 250_000;
/** Outputs that travel in replies stay in the driver's memory, and are sent on to readers. */
const INLINE_BYTES_PER_TASK = 2 ** 15;
const INLINE_BYTES_PER_STAGE = 2 ** 22;

/**
 * A stage that writes a shuffle. Its outputs outlive the job, for later jobs to reuse.
 *
 * Where M map tasks times R readers is large, the map stage writes a block for each `span` readers, and a merge
 * stage follows: its task (run, group) reads one group's block from a run of neighbouring map tasks, and writes
 * a block for each reader of the group. Readers still get their records in map order.
 */
export class ShuffleStage extends StageState {
  readonly outputs = new Map<number, MapOutput>();
  /** Remembered for a lost output, to tell whether it comes back the same. */
  private readonly digests = new Map<number, number>();
  readonly kind: 'map' | 'merge';
  readonly tasks: number;
  /** Readers in a group, and map tasks in a run. Both are 1 where there is no merge stage. */
  readonly span: number;
  private readonly runLength: number;
  private readonly groups: number;

  constructor(
    id: number,
    readonly shuffle: Shuffle,
    /** In a merge stage, the map stage that it reads. */
    readonly source?: ShuffleStage,
  ) {
    super(id, shuffle.input);
    const [maps, readers] = [shuffle.input.count, shuffle.partitions];
    const [groups, runs] = [Math.ceil(Math.sqrt(readers)), Math.ceil(Math.sqrt(maps))];
    const merged = maps * readers >= MERGE_BLOCKS && maps * groups + readers * runs <= (maps * readers) / 4;
    this.span = merged ? Math.ceil(readers / groups) : 1;
    this.runLength = merged ? Math.ceil(maps / runs) : 1;
    this.groups = Math.ceil(readers / this.span);
    this.kind = source ? 'merge' : 'map';
    this.tasks = source ? this.groups * Math.ceil(maps / this.runLength) : maps;
  }

  get complete(): boolean {
    return this.outputs.size === this.tasks;
  }

  missing(): number[] {
    return this.complete ? [] : upTo(this.tasks).filter((task) => !this.outputs.has(task));
  }

  outputFor(task: number): Output {
    const { routing, partitions } = this.shuffle;
    const inlineBytes = Math.min(INLINE_BYTES_PER_TASK, Math.floor(INLINE_BYTES_PER_STAGE / this.tasks));
    if (!this.source) return { kind: 'shuffle', routing, partitions, span: this.span, inlineBytes };
    const [run, group] = [Math.floor(task / this.groups), task % this.groups];
    const maps = upTo(Math.min(this.source.tasks, (run + 1) * this.runLength), run * this.runLength);
    const first = group * this.span;
    const blocks = this.source.blocks(maps, group);
    return {
      kind: 'regroup',
      blocks,
      first,
      partitions: Math.min(this.span, partitions - first),
      inlineBytes,
    };
  }

  /** What a reader must fetch, in map order. Call it on the shuffle's last stage, once that is complete. */
  blocksFor(reader: number): Block[] {
    if (!this.source) return this.blocks(upTo(this.tasks), reader);
    const group = Math.floor(reader / this.span);
    return this.blocks(
      upTo(this.tasks / this.groups).map((run) => run * this.groups + group),
      reader % this.span,
    );
  }

  /** The bytes bound for each reader; or, before a merge stage, for each of its groups. */
  bytesByReader(): number[] {
    const bytes = new Array<number>(this.source ? this.shuffle.partitions : this.groups).fill(0);
    for (const [task, { offsets }] of this.outputs) {
      const first = this.source ? (task % this.groups) * this.span : 0;
      for (let i = 1; i < offsets.length; i++) bytes[first + i - 1] += offsets[i] - offsets[i - 1];
    }
    return bytes;
  }

  /** True when it replaces a lost output that held other records. */
  add(task: number, output: MapOutput): boolean {
    const before = this.digests.get(task);
    this.outputs.set(task, output);
    this.digests.set(task, output.digest);
    return before !== undefined && before !== output.digest;
  }

  forget(lost: ReadonlySet<Location>): void {
    for (const [task, { data }] of this.outputs) {
      if (data.kind === 'stored' && lost.has(data.location)) this.outputs.delete(task);
    }
  }

  reset(): void {
    this.epoch++;
    this.outputs.clear();
    this.digests.clear();
  }

  /** Empty blocks are left out: S3 answers an empty range with the whole object. */
  private blocks(tasks: number[], index: number): Block[] {
    const blocks: Block[] = [];
    for (const task of tasks) {
      const { data, offsets } = this.outputs.get(task)!;
      const [start, end] = [offsets[index], offsets[index + 1]];
      if (start === end) continue;
      // A copy, since a view would take its whole buffer along to a thread.
      if (data.kind === 'inline')
        blocks.push({ kind: 'inline', bytes: new Uint8Array(data.bytes.subarray(start, end)) });
      else blocks.push({ kind: 'stored', location: data.location, start, end });
    }
    return blocks;
  }
}

export type Stage = ResultStage | ShuffleStage;
