import type { FileSplit } from '../../core/files/partition.ts';
import type { FormatEnv } from './env.ts';
import { Malformed } from './malformed.ts';

/** The head of a file tells its compression, encoding and columns. */
export const HEAD_BYTES = 64 * 1024;

/** A file up to this size is fetched in one request. */
export const SMALL_FILE_BYTES = 512 * 1024;

/** A larger chunk outlives the young generation while its records are processed, and memory creeps up. */
const CHUNK_BYTES = 224 * 1024;

const EXAMPLES = 3;

/** One split being read: the bytes of its file, always of one version, and the bad records met so far. */
export class InputFile {
  /** The path that the user knows. */
  readonly name: string;
  readonly size: number;
  readonly skipped: Malformed[] = [];
  skippedCount = 0;
  /** Words an offset for the user. Text readers replace it, to add the line. */
  position = (offset: number): Promise<string> => Promise.resolve(`byte ${offset}`);

  private fetchedHead?: Promise<Buffer>;
  private counted: number;

  constructor(
    readonly split: FileSplit,
    readonly env: FormatEnv,
    readonly skipsBadRecords: boolean,
  ) {
    this.name = split.original ?? split.location;
    this.size = split.size;
    this.counted = split.start;
  }

  head(): Promise<Buffer> {
    return (this.fetchedHead ??= this.fetch(0, this.size <= SMALL_FILE_BYTES ? this.size : HEAD_BYTES));
  }

  async get(start: number, end: number): Promise<Buffer> {
    const bytes = await this.peek(start, end);
    this.env.metrics.inputBytes += bytes.length;
    return bytes;
  }

  /** For a footer, which every split reads and none counts as its input. */
  async peek(start: number, end: number): Promise<Buffer> {
    const isHeld = this.size <= SMALL_FILE_BYTES && this.fetchedHead;
    return isHeld ? (await this.head()).subarray(start, end) : this.fetch(start, end);
  }

  /** From `start` to the end of the file. What lies well past `expectedEnd` is requested only when it is reached. */
  async *stream(start: number, expectedEnd = this.size, chunkBytes = CHUNK_BYTES): AsyncGenerator<Buffer> {
    const { location, version } = this.split;
    let at = start;
    const head = await this.head();
    if (at < head.length) {
      this.count((at = head.length));
      yield head.subarray(start);
    }
    for (let margin = HEAD_BYTES; at < this.size; margin *= 4) {
      const range = { start: at, end: Math.min(this.size, Math.max(at, expectedEnd) + margin) };
      for await (const chunk of this.env.store.stream(location, { range, version, chunkBytes })) {
        this.count((at += chunk.length));
        yield chunk;
      }
      if (at !== range.end) throw new Malformed('it holds fewer bytes than its size says.', at);
    }
  }

  /** Fails the task, or under `onError: 'skip'` counts the record. The fault is built only when it is shown. */
  badRecord(fault: () => Malformed): void {
    if (!this.skipsBadRecords) {
      const { message, offset } = fault();
      throw new Malformed(`${message} To pass over bad records, set onError: 'skip'.`, offset);
    }
    if (this.skippedCount++ < EXAMPLES) this.skipped.push(fault());
  }

  private fetch(start: number, end: number): Promise<Buffer> {
    return this.env.store.get(this.split.location, { range: { start, end }, version: this.split.version });
  }

  /** Counts each byte of the split once, so that a job's input bytes add up to the size of its files. */
  private count(reached: number): void {
    const counted = Math.max(this.counted, Math.min(reached, this.split.end));
    this.env.metrics.inputBytes += counted - this.counted;
    this.counted = counted;
  }
}
