import { LimitError } from '../errors.ts';
import { PART_BYTES, type Location, type Store, type Upload } from './store.ts';

const MAX_PARTS = 10_000;

/** Buffers of parts that have been sent. Filling one again is faster than having the kernel map in a new one. */
const spareParts: Buffer[] = [];
const MAX_SPARE_PARTS = 2;

/**
 * Writes one object of unknown size, holding at most two parts: one being filled and one being sent.
 * Await each call before the next. Nothing is visible until `close`; after a failure, call `abort`.
 */
export class ObjectWriter {
  private part?: Buffer;
  private filled = 0;
  private written = 0;
  private readonly tags: string[] = [];
  private sending: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    readonly location: Location,
    /** An upload to `location` that the caller has begun. */
    private upload?: Upload,
  ) {}

  /** The bytes written so far. */
  get size(): number {
    return this.written;
  }

  /** Copies `bytes`, so the caller may reuse them once this resolves. */
  async write(bytes: Uint8Array): Promise<void> {
    this.written += bytes.length;
    for (let at = 0; at < bytes.length;) {
      if (this.filled === PART_BYTES) await this.sendPart();
      const piece = bytes.subarray(at, at + PART_BYTES - this.filled);
      this.part ??= spareParts.pop() ?? Buffer.allocUnsafeSlow(PART_BYTES);
      this.part.set(piece, this.filled);
      this.filled += piece.length;
      at += piece.length;
    }
  }

  /** Makes the object visible: by a single put, when it fits in one part. */
  async close(): Promise<void> {
    if (!this.upload) {
      await this.handOver((bytes) => this.store.put(this.location, bytes));
      return;
    }
    try {
      await this.sendPart();
      await this.sending;
      await this.store.completeUpload(this.upload, this.tags);
      this.upload = undefined;
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  /** Sends the last part and gives every part's tag, for someone else to complete the upload. */
  async leaveOpen(): Promise<string[]> {
    await this.sendPart();
    await this.sending;
    return this.tags;
  }

  /** Drops what was written. Never rejects, since its callers have an earlier error to report. */
  async abort(): Promise<void> {
    this.part = undefined;
    this.filled = 0;
    await this.sending.catch(() => {});
    if (this.upload) await this.store.abortUpload(this.upload).catch(() => {});
    this.upload = undefined;
  }

  private async handOver<T>(send: (bytes: Buffer) => Promise<T>): Promise<T> {
    const { part, filled } = this;
    this.part = undefined;
    this.filled = 0;
    const answer = await send(part?.subarray(0, filled) ?? Buffer.alloc(0));
    if (part && spareParts.length < MAX_SPARE_PARTS) spareParts.push(part);
    return answer;
  }

  private async sendPart(): Promise<void> {
    const upload = (this.upload ??= await this.store.beginUpload(this.location));
    await this.sending;
    if (this.tags.length === MAX_PARTS) {
      throw new LimitError(
        `${this.location} would pass ${Math.floor((MAX_PARTS * PART_BYTES) / 2 ** 30)} GiB, ` +
          'the most that one task can write to one object. Use more partitions.',
      );
    }
    this.sending = this.handOver(async (bytes) =>
      this.tags.push(await this.store.uploadPart(upload, this.tags.length + 1, bytes)),
    );
    // The failure surfaces at the next await; unhandled until then, it would end the process.
    this.sending.catch(() => {});
  }
}
