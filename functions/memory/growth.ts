const LONGEST_STRIDE = 512;

/**
 * Estimates how much a table has grown by measuring only some of the records added to it, each standing for
 * those since the last. Strides vary, so that they cannot fall in step with a pattern in the data.
 */
export class Growth {
  bytes = 0;
  private stride = 1;
  private countdown = 1;
  private samples = 0;

  constructor(private readonly budgetBytes: number) {}

  /** Counts a record; true when this one should be measured and passed to `sample`. */
  due(): boolean {
    return --this.countdown <= 0;
  }

  /** Makes every later record due. */
  stop(): void {
    this.countdown = 0;
  }

  /** `effort` is the size of what had to be measured: large entries are measured less often. */
  sample(addedBytes: number, effort = 0): void {
    this.bytes = Math.max(0, this.bytes + addedBytes * this.stride);
    const affordable = this.budgetBytes / 128 / Math.max(addedBytes, 32);
    const longest = Math.max(Math.min(LONGEST_STRIDE, affordable, 2 * this.stride + 2), effort / 2 ** 13);
    const jitter = 0.5 + ((++this.samples * 0.618034) % 1) / 2;
    this.countdown = this.stride = Math.ceil(longest * jitter);
  }
}
