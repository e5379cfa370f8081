/** A growing buffer that writes what `DataInput` reads. */
export class DataOutput {
  bytes = Buffer.allocUnsafe(1024);
  length = 0;

  /** Makes room for `length` more bytes, and gives where they begin. It may replace `bytes`. */
  extend(length: number): number {
    if (this.length + length > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes.subarray(0, this.length)], 2 * (this.length + length));
    }
    return (this.length += length) - length;
  }

  raw(bytes: Uint8Array): void {
    const at = this.extend(bytes.length);
    this.bytes.set(bytes, at);
  }

  byte(value: number): void {
    const at = this.extend(1);
    this.bytes[at] = value;
  }

  int(value: number): void {
    const at = this.extend(4);
    this.bytes.writeInt32BE(value, at);
  }

  size(value: number): void {
    if (value <= 127) return this.byte(value);
    const digits = Math.ceil((32 - Math.clz32(value)) / 8);
    this.byte(-112 - digits);
    const at = this.extend(digits);
    this.bytes.writeUIntBE(value, at, digits);
  }

  sized(bytes: Uint8Array): void {
    this.size(bytes.length);
    this.raw(bytes);
  }

  /** Gives a copy of what was written, and starts again. */
  drain(): Buffer {
    const written = Buffer.from(this.bytes.subarray(0, this.length));
    this.length = 0;
    return written;
  }
}
