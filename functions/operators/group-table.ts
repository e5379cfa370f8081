import { KeyTable } from '../../core/keys/key-table.ts';
import { keepLoads } from '../../core/prefetch.ts';
import { estimateSize } from '../../core/size.ts';

/** Group `g` has `values[starts[g]]` up to `values[starts[g + 1]]`, in the order that they were added. */
interface Groups {
  starts: Int32Array;
  values: unknown[];
}

/**
 * Values by key, in memory. They are appended to one array, and put in groups by one counting sort at the end,
 * which beats a growing array for each key: that costs cache misses to fill, and the collector copies them all.
 */
export class GroupTable {
  readonly values: unknown[] = [];
  private readonly table = new KeyTable();
  private groupOf = new Int32Array(256);
  private lastWasNew = false;
  private groups?: Groups;
  private matched?: Uint8Array;

  get keys(): readonly unknown[] {
    return this.table.keys;
  }

  /** What it takes beside its keys and values, once grouped. */
  get bytes(): number {
    return this.table.bytes + this.groupOf.byteLength + 8 * this.values.length + 4 * this.keys.length;
  }

  add(key: unknown, value: unknown): void {
    const entry = this.values.length;
    if (entry === this.groupOf.length) this.grow();
    const known = this.table.keys.length;
    this.lastWasNew = (this.groupOf[entry] = this.table.add(key)) === known;
    this.values[entry] = value;
  }

  prefetch(keys: readonly unknown[]): void {
    this.table.prefetch(keys);
  }

  /** The size of the last value, and of its key if that was new. */
  lastEntryBytes(): number {
    return estimateSize(this.values.at(-1)) + (this.lastWasNew ? estimateSize(this.keys.at(-1)) : 0);
  }

  keyOf(entry: number): unknown {
    return this.keys[this.groupOf[entry]];
  }

  /** Nothing may be added after this, or after any method below. */
  grouped(): Groups {
    return (this.groups ??= countingSort(this.values, this.groupOf, this.keys.length));
  }

  valuesOf(group: number): unknown[] {
    const { starts, values } = this.grouped();
    return values.slice(starts[group], starts[group + 1]);
  }

  /** The key's group, or -1. */
  match(key: unknown): number {
    const group = this.table.find(key);
    if (group >= 0) (this.matched ??= new Uint8Array(this.keys.length))[group] = 1;
    return group;
  }

  /** As `match`, for a batch at once, so that the cache misses overlap. */
  matchAll(keys: readonly unknown[]): Int32Array {
    const { starts, values } = this.grouped();
    const groups = new Int32Array(keys.length);
    this.table.prefetch(keys);
    for (let i = 0; i < keys.length; i++) groups[i] = this.match(keys[i]);
    // The comparison means nothing: it only loads each group's first value.
    let seen = 0;
    for (let i = 0; i < keys.length; i++) if (groups[i] >= 0 && values[starts[groups[i]]] === 0) seen++;
    keepLoads(seen);
    return groups;
  }

  /** The entries whose key `match` was never given. */
  *unmatched(): Generator<number> {
    for (let entry = 0; entry < this.values.length; entry++) {
      if (!this.matched?.[this.groupOf[entry]]) yield entry;
    }
  }

  commonestKey(): unknown {
    const counts = new Uint32Array(this.keys.length);
    let commonest = 0;
    for (const group of this.groupOf.subarray(0, this.values.length)) {
      if (++counts[group] > counts[commonest]) commonest = group;
    }
    return this.keys[commonest];
  }

  private grow(): void {
    const larger = new Int32Array(2 * this.groupOf.length);
    larger.set(this.groupOf);
    this.groupOf = larger;
  }
}

function countingSort(added: unknown[], groupOf: Int32Array, groups: number): Groups {
  const starts = new Int32Array(groups + 1);
  for (let entry = 0; entry < added.length; entry++) starts[groupOf[entry]]++;
  for (let group = 1; group <= groups; group++) starts[group] += starts[group - 1];
  // Each group is filled from its end, which leaves its start behind.
  const values = added.slice();
  for (let entry = added.length - 1; entry >= 0; entry--) values[--starts[groupOf[entry]]] = added[entry];
  return { starts, values };
}
