import { KeyTable } from '../../core/keys/key-table.ts';
import { estimateSize } from '../../core/size.ts';

const NONE = -1;
/** The links that an entry costs. */
const LINK_BYTES = 20;

/** The right side of a join, in memory. A key's entries are linked in order, with no array for each key. */
export class JoinTable {
  readonly values: unknown[] = [];
  private readonly table = new KeyTable();
  private readonly firsts: number[] = [];
  private readonly lasts: number[] = [];
  private readonly nexts: number[] = [];
  private readonly keyIndexes: number[] = [];
  private matched?: Uint8Array;

  add(key: unknown, value: unknown): void {
    const index = this.table.add(key);
    const entry = this.values.push(value) - 1;
    this.nexts.push(NONE);
    this.keyIndexes.push(index);
    if (index === this.firsts.length) this.firsts.push(entry);
    else this.nexts[this.lasts[index]] = entry;
    this.lasts[index] = entry;
  }

  /** What the last entry added to the table's size. */
  lastEntryBytes(): number {
    const entry = this.values.length - 1;
    const newKey = this.firsts[this.keyIndexes[entry]] === entry;
    return (
      LINK_BYTES +
      estimateSize(this.values[entry]) +
      (newKey ? 2 * LINK_BYTES + estimateSize(this.keyOf(entry)) : 0)
    );
  }

  /** The key's first entry, or a negative number. Call it only once all are added. */
  match(key: unknown): number {
    const index = this.table.find(key);
    if (index < 0) return NONE;
    (this.matched ??= new Uint8Array(this.firsts.length))[index] = 1;
    return this.firsts[index];
  }

  /** The next entry of the same key, or a negative number. */
  next(entry: number): number {
    return this.nexts[entry];
  }

  keyOf(entry: number): unknown {
    return this.table.keys[this.keyIndexes[entry]];
  }

  *unmatched(): Generator<number> {
    for (let entry = 0; entry < this.values.length; entry++) {
      if (!this.matched?.[this.keyIndexes[entry]]) yield entry;
    }
  }

  commonestKey(): unknown {
    const counts = new Uint32Array(this.firsts.length);
    let commonest = 0;
    for (const index of this.keyIndexes) if (++counts[index] > counts[commonest]) commonest = index;
    return this.table.keys[commonest];
  }
}
