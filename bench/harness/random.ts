/** A seeded generator (mulberry32), so that every machine benchmarks the same bytes. */
export class Random {
  constructor(private state: number) {}

  /** From 0 up to, not including, 1. */
  fraction(): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  pick<T>(items: ArrayLike<T>): T {
    return items[this.below(items.length)];
  }

  /** Follows Zipf's law with exponent 1, in its continuous form: item r is drawn in proportion to ln(1 + 1/r). */
  pickZipf<T>(items: ArrayLike<T>): T {
    return items[Math.floor((items.length + 1) ** this.fraction()) - 1];
  }

  text(length: number, alphabet = 'abcdefghijklmnopqrstuvwxyz'): string {
    let text = '';
    while (text.length < length) text += this.pick(alphabet);
    return text;
  }
}
