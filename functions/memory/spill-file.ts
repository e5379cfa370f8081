import { Batcher } from '../../core/batches.ts';
import { decodeFrames, encodeFrame } from '../../core/codec/frames.ts';
import type { TaskScope } from '../task/scope.ts';

/** Dozens of spill files are written or merged at once, each holding a batch. */
const BATCHES_PER_BUDGET = 512;

/** Records on local disk, read back in the order that they were pushed. */
export class SpillFile<T = unknown> {
  private path?: string;
  private readonly frameLengths: number[] = [];
  private readonly batcher: Batcher<T>;

  constructor(private readonly scope: TaskScope) {
    const batchBytes = Math.min(2 ** 18, Math.max(2 ** 14, scope.memory.bytes / BATCHES_PER_BUDGET));
    this.batcher = new Batcher((batch) => this.write(batch), batchBytes);
  }

  static of<T>(batches: Iterable<T[]>, scope: TaskScope): SpillFile<T> {
    const file = new SpillFile<T>(scope);
    for (const batch of batches) for (const record of batch) file.push(record);
    file.batcher.flush();
    return file;
  }

  push(record: T): void {
    this.batcher.push(record);
  }

  /** May be read many times. */
  *batches(): Generator<T[]> {
    this.batcher.flush();
    const { disk, classes } = this.scope;
    let start = 0;
    for (const length of this.frameLengths) {
      yield* decodeFrames(disk.read(this.path!, start, length), classes, this.path!) as Iterable<T[]>;
      start += length;
    }
  }

  /** Reads it for the last time. */
  *drain(): Generator<T[]> {
    yield* this.batches();
    if (this.path) this.scope.disk.remove(this.path);
  }

  private write(batch: T[]): void {
    const frame = encodeFrame(batch, this.scope.classes);
    this.scope.disk.append((this.path ??= this.scope.disk.newFile()), frame);
    this.frameLengths.push(frame.length);
  }
}
