import { narrowed } from '../../../core/files/values.ts';

/** The bytes end before the value does, or a length is negative. */
export class OutOfBytes extends Error {
  constructor(
    /** How many bytes of the buffer would have been enough; Infinity if none. */
    readonly needed: number,
  ) {
    super('a length does not fit its data');
  }
}

/** Reads Hadoop's big-endian and variable-length integers from a range of a buffer. */
export class DataInput {
  constructor(
    readonly bytes: Buffer,
    public at = 0,
    public end = bytes.length,
  ) {}

  /** Passes `length` bytes, and gives where they began. */
  skip(length: number): number {
    if (length < 0) throw new OutOfBytes(Infinity);
    if (this.at + length > this.end) throw new OutOfBytes(this.at + length);
    return (this.at += length) - length;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  byte(): number {
    return this.bytes.readInt8(this.skip(1));
  }

  int(): number {
    return this.bytes.readInt32BE(this.skip(4));
  }

  long(): number | bigint {
    const at = this.skip(8);
    const value = this.bytes.readInt32BE(at) * 2 ** 32 + this.bytes.readUInt32BE(at + 4);
    return Number.isSafeInteger(value) ? value : this.bytes.readBigInt64BE(at);
  }

  vlong(): number | bigint {
    const first = this.byte();
    if (first >= -112) return first;
    const negative = first < -120;
    const digits = this.take(negative ? -120 - first : -112 - first);
    const value =
      digits.length <= 6 ? digits.readUIntBE(0, digits.length) : BigInt(`0x${digits.toString('hex')}`);
    if (typeof value === 'number') return negative ? -1 - value : value;
    return narrowed(negative ? ~value : value);
  }

  /** A variable-length integer that counts something. */
  size(): number {
    const value = this.vlong();
    if (typeof value !== 'number' || value < 0) throw new OutOfBytes(Infinity);
    return value;
  }

  string(): string {
    return this.take(this.size()).toString();
  }
}
