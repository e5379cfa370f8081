/** A buffer that grows as it is written. Numbers are little-endian. */
export class ByteWriter {
  buffer: Buffer;
  view: DataView;
  length = 0;

  constructor(capacity: number) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.buffer.buffer);
  }

  /** Makes room for `bytes` more and gives their offset. Read `buffer` and `view` only afterwards. */
  claim(bytes: number): number {
    const offset = this.length;
    this.length += bytes;
    if (this.length > this.buffer.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(this.length, Math.min(this.buffer.length * 2, 2 ** 31)));
      this.buffer.copy(larger, 0, 0, offset);
      this.buffer = larger;
      this.view = new DataView(larger.buffer);
    }
    return offset;
  }

  u8(value: number): void {
    const offset = this.claim(1);
    this.buffer[offset] = value;
  }

  u32(value: number): void {
    const offset = this.claim(4);
    this.view.setUint32(offset, value, true);
  }
}

export class ByteReader {
  readonly buffer: Buffer;
  readonly view: DataView;
  offset = 0;

  constructor(bytes: Uint8Array) {
    this.buffer = asBuffer(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  /** Passes over `bytes` and gives their offset. */
  take(bytes: number): number {
    const offset = this.offset;
    this.offset += bytes;
    if (bytes < 0 || this.offset > this.buffer.length) throw new RangeError('The encoded data ends early.');
    return offset;
  }

  u8(): number {
    return this.buffer[this.take(1)];
  }

  u32(): number {
    return this.view.getUint32(this.take(4), true);
  }
}

/** The same memory; a Buffer that crosses threads arrives as a plain Uint8Array. */
export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
