import { compareKeys } from './keys/compare.ts';

/** Keeps the first `count` of the records that it is shown, by their keys. Of equals, the earlier stays. */
export class Best {
  private entries: [key: unknown, record: unknown][] = [];
  /** Once known, the last entry that could still be kept. */
  private worst?: [key: unknown, record: unknown];
  private readonly sign: number;

  constructor(
    private readonly count: number,
    ascending: boolean,
  ) {
    this.sign = ascending ? 1 : -1;
  }

  add(key: unknown, record: unknown): void {
    if (this.worst && this.sign * compareKeys(key, this.worst[0]) >= 0) return;
    if (this.entries.push([key, record]) >= 2 * this.count) this.worst = this.sorted().at(-1);
  }

  sorted(): [key: unknown, record: unknown][] {
    this.entries = this.entries.sort((a, b) => this.sign * compareKeys(a[0], b[0])).slice(0, this.count);
    return this.entries;
  }
}
