import { encodePairFrame, frameTag } from '../../core/codec/frames.ts';
import { UsageError } from '../../core/errors.ts';
import { hashKey } from '../../core/keys/hash.ts';
import { rangeOf } from '../../core/keys/ranges.ts';
import { type Partitioner, partitionOfHash } from '../../core/partitioner.ts';
import type { Output, Step } from '../../core/plan.ts';
import { show } from '../../core/show.ts';
import { estimateSize } from '../../core/size.ts';
import type { MapOutput } from '../../core/task.ts';
import { Growth } from '../memory/growth.ts';
import type { TaskScope } from '../task/scope.ts';
import { BlockSet } from './block-set.ts';
import { KeySample } from './key-sample.ts';
import { readBlocks } from './read.ts';

type ShuffleOutput = Extract<Output, { kind: 'shuffle' }>;

/** Pairs wait to be encoded until frames are worth making, but not so long that they leave the young heap. */
const WAITING_BYTES_PER_PARTITION = 2 ** 16;
const MIN_WAITING_BYTES = 2 ** 19;
const MAX_WAITING_BYTES = 2 ** 22;

/** The end of a map task. Its bytes depend on its pairs alone, never on the memory that it has. */
export class ShuffleWriter {
  private readonly keys: unknown[][];
  private readonly values: unknown[][];
  private readonly blocks: BlockSet;
  private readonly waitingLimit: number;
  private readonly waiting: Growth;
  private readonly sample = new KeySample();

  private constructor(
    private readonly output: ShuffleOutput,
    private readonly route: (key: unknown) => number,
    private readonly scope: TaskScope,
  ) {
    this.keys = Array.from({ length: output.partitions }, () => []);
    this.values = Array.from({ length: output.partitions }, () => []);
    this.blocks = new BlockSet(Math.ceil(output.partitions / output.span), scope);
    const wanted = output.partitions * WAITING_BYTES_PER_PARTITION;
    this.waitingLimit = Math.min(MAX_WAITING_BYTES, Math.max(MIN_WAITING_BYTES, wanted));
    this.waiting = new Growth(this.waitingLimit * 16);
  }

  static async open(output: ShuffleOutput, step: Step, scope: TaskScope): Promise<ShuffleWriter> {
    return new ShuffleWriter(output, await router(output, step, scope), scope);
  }

  addPair(key: unknown, value: unknown): void {
    const partition = this.route(key);
    const keys = this.keys[partition];
    // V8 inlines these stores, where it would call `push`.
    this.values[partition][keys.length] = value;
    keys[keys.length] = key;
    if (!this.waiting.due()) return;
    this.sample.add(key);
    this.waiting.sample(estimateSize(key) + estimateSize(value));
    if (this.waiting.bytes >= this.waitingLimit) this.flush();
  }

  async close(): Promise<MapOutput> {
    this.flush();
    const hotKeys = this.sample.hottest(this.scope.metrics.records);
    return { ...(await this.blocks.close(this.output.inlineBytes)), hotKeys };
  }

  private flush(): void {
    for (const [partition, keys] of this.keys.entries()) {
      if (keys.length === 0) continue;
      const frame = encodePairFrame(keys, this.values[partition], this.scope.classes, partition);
      this.blocks.add(Math.floor(partition / this.output.span), frame);
      this.scope.metrics.records += keys.length;
      this.keys[partition] = [];
      this.values[partition] = [];
    }
    this.waiting.bytes = 0;
  }
}

async function router(
  { routing, partitions }: ShuffleOutput,
  step: Step,
  scope: TaskScope,
): Promise<(key: unknown) => number> {
  if (routing.kind === 'hash') return (key) => partitionOfHash(hashKey(key), partitions);
  if (routing.kind === 'range') {
    const bounds = await scope.revive<unknown[]>(routing.parcel, step);
    return (key) => rangeOf(key, bounds, routing.ascending);
  }
  const partitioner = await scope.revive<Partitioner>(routing.parcel, step);
  return (key) => {
    const partition = partitioner.getPartition(key);
    if (Number.isInteger(partition) && partition >= 0 && partition < partitions) return partition;
    throw new UsageError(
      `${partitioner.constructor.name}.getPartition(${show(key)}) gave ${show(partition)}. ` +
        `It must give a whole number from 0 to ${partitions - 1}.`,
    );
  };
}

/** A merge task. Frames are moved by their tags, and never decoded. */
export async function regroup(
  output: Extract<Output, { kind: 'regroup' }>,
  scope: TaskScope,
): Promise<MapOutput> {
  const blocks = new BlockSet(output.partitions, scope);
  for await (const frame of readBlocks(output.blocks, scope))
    blocks.add(frameTag(frame) - output.first, frame);
  return { ...(await blocks.close(output.inlineBytes)), hotKeys: [] };
}
