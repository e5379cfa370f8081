import { digestFrame } from '../../core/codec/frames.ts';
import { ObjectWriter } from '../../core/store/object-writer.ts';
import type { MapOutput } from '../../core/task.ts';
import type { Claim } from '../memory/budget.ts';
import type { TaskScope } from '../task/scope.ts';

const PIECE_BYTES = 2 ** 22;
/** Node's own bookkeeping for a Buffer. */
const BUFFER_BYTES = 100;

/** Gathers frames into a block for each reader, and writes them all as one object. */
export class BlockSet {
  private readonly held: Buffer[][];
  /** Each block's earlier frames, as starts and lengths in the spill file. */
  private readonly extents: [start: number, length: number][][];
  private readonly sizes: Float64Array;
  private readonly claim: Claim;
  private heldBytes = 0;
  private digest = 0;
  private spillFile?: string;
  private spillBytes = 0;

  constructor(
    blocks: number,
    private readonly scope: TaskScope,
  ) {
    this.held = Array.from({ length: blocks }, () => []);
    this.extents = Array.from({ length: blocks }, () => []);
    this.sizes = new Float64Array(blocks);
    this.claim = scope.memory.claim();
  }

  add(block: number, frame: Buffer): void {
    this.held[block].push(frame);
    this.sizes[block] += frame.length;
    this.digest = digestFrame(this.digest, frame);
    this.heldBytes += frame.length + BUFFER_BYTES;
    // Only half: the allocator keeps the memory of freed buffers, where the next task's heap cannot use it.
    if (!this.claim.hold(this.heldBytes) || this.heldBytes > this.scope.memory.bytes / 2) this.spill();
  }

  async close(inlineBytes: number): Promise<Omit<MapOutput, 'hotKeys'>> {
    const offsets = new Float64Array(this.sizes.length + 1);
    this.sizes.forEach((size, block) => (offsets[block + 1] = offsets[block] + size));
    const end = offsets[this.sizes.length];
    const { digest, scope } = this;
    scope.metrics.shuffleWriteBytes += end;
    if (end <= inlineBytes)
      return { data: { kind: 'inline', bytes: Buffer.concat([...this.pieces()]) }, offsets, digest };
    const location = scope.newObject('shuffle');
    const writer = new ObjectWriter(scope.store, location);
    for (const piece of this.pieces()) await writer.write(piece);
    await writer.close();
    return { data: { kind: 'stored', location, start: 0, end }, offsets, digest };
  }

  private spill(): void {
    const { disk } = this.scope;
    this.spillFile ??= disk.newFile();
    for (const [block, frames] of this.held.entries()) {
      const start = this.spillBytes;
      for (const frame of frames.splice(0)) {
        disk.append(this.spillFile, frame);
        this.spillBytes += frame.length;
      }
      if (this.spillBytes > start) this.extents[block].push([start, this.spillBytes - start]);
    }
    this.heldBytes = 0;
    this.claim.spilled();
  }

  private *pieces(): Generator<Buffer> {
    for (const [block, frames] of this.held.entries()) {
      for (const [start, length] of this.extents[block]) {
        for (let at = 0; at < length; at += PIECE_BYTES) {
          yield this.scope.disk.read(this.spillFile!, start + at, Math.min(PIECE_BYTES, length - at));
        }
      }
      yield* frames.splice(0);
    }
  }
}
