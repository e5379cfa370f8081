/** A window onto a stream of chunks, for parsers that need so many bytes in one piece. Call `close` after use. */
export class ChunkReader {
  /** The bytes that are buffered and not yet consumed. */
  bytes: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(
    chunks: AsyncIterable<Buffer>,
    /** Where `bytes` begins in the file. */
    public offset = 0,
  ) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** Buffers at least `length` bytes. False when the stream ends first. */
  async fill(length: number): Promise<boolean> {
    const pieces = this.bytes.length > 0 ? [this.bytes] : [];
    let filled = this.bytes.length;
    while (filled < length) {
      const next = await this.chunks.next();
      if (next.done) break;
      pieces.push(next.value);
      filled += next.value.length;
    }
    if (filled > this.bytes.length) this.bytes = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    return filled >= length;
  }

  /** Consumes buffered bytes. */
  take(length: number): Buffer {
    const taken = this.bytes.subarray(0, length);
    this.bytes = this.bytes.subarray(length);
    this.offset += taken.length;
    return taken;
  }

  /** Moves to the first place before `end` at which `find` sees a pattern of `length` bytes. */
  async seek(find: (bytes: Buffer) => number, length: number, end: number): Promise<boolean> {
    while (this.offset < end && (await this.fill(length))) {
      const found = find(this.bytes);
      this.take(found >= 0 ? found : this.bytes.length - length + 1);
      if (found >= 0) return this.offset < end;
    }
    return false;
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}
