import { compareKeys } from '../../core/keys/compare.ts';

/** Below this many keys, counting passes cost more than they save. */
const RADIX_KEYS = 96;
const INSERTION_KEYS = 12;
/** Keys that agree this far are left to the comparator. */
const DEEPEST_OFFSET = 64;

const double = new Float64Array(1);
const halves = new Uint32Array(double.buffer);

/**
 * The indexes of `keys` in stable sorted order. Numbers, Dates, strings and bytes are radix-sorted in typed
 * arrays, 32 bits at a time and further only where keys tie; that beats a comparator several times over.
 */
export function sortOrder(keys: readonly unknown[], ascending: boolean): Uint32Array {
  const sorter = new RadixSorter(keys, ascending);
  if (keys.every((key) => typeof key === 'number')) sorter.sort(0, keys.length, 0, sorter.numberWords);
  else if (keys.every((key) => typeof key === 'string')) sorter.sort(0, keys.length, 0, sorter.stringWords);
  else if (keys.every((key) => key instanceof Uint8Array)) sorter.sort(0, keys.length, 0, sorter.byteWords);
  else if (keys.every((key) => key instanceof Date)) return sortOrder(keys.map(Number), ascending);
  else sorter.compareSort(0, keys.length);
  return sorter.order;
}

/** Fills `words` for a range with each key's bits from `offset` on. Gives the next offset, or -1 if none is left. */
type WordReader = (start: number, end: number, offset: number) => number;

class RadixSorter {
  readonly order: Uint32Array;
  private readonly words: Uint32Array;
  private readonly spareOrder: Uint32Array;
  private readonly spareWords: Uint32Array;
  private readonly counts = new Uint32Array(256);
  private readonly sign: number;

  constructor(
    private readonly keys: readonly unknown[],
    ascending: boolean,
  ) {
    this.order = new Uint32Array(keys.length);
    for (let i = 0; i < keys.length; i++) this.order[i] = i;
    this.words = new Uint32Array(keys.length);
    this.spareOrder = new Uint32Array(keys.length);
    this.spareWords = new Uint32Array(keys.length);
    this.sign = ascending ? 1 : -1;
  }

  sort(start: number, end: number, offset: number, read: WordReader): void {
    const next = end - start < RADIX_KEYS || offset > DEEPEST_OFFSET ? -1 : read(start, end, offset);
    if (next < 0) return this.compareSort(start, end);
    const { words } = this;
    if (this.sign < 0) for (let i = start; i < end; i++) words[i] = ~words[i];
    this.sortByWords(start, end);
    for (let from = start, to = start + 1; from < end; from = to++) {
      while (to < end && words[to] === words[from]) to++;
      if (to - from > 1) this.sort(from, to, next, read);
    }
  }

  compareSort(start: number, end: number): void {
    const { keys, order, sign } = this;
    if (end - start > INSERTION_KEYS) {
      const sorted = Array.from(order.subarray(start, end)).sort(
        (a, b) => sign * compareKeys(keys[a], keys[b]),
      );
      return order.set(sorted, start);
    }
    for (let i = start + 1; i < end; i++) {
      const index = order[i];
      let at = i;
      for (; at > start && sign * compareKeys(keys[order[at - 1]], keys[index]) > 0; at--)
        order[at] = order[at - 1];
      order[at] = index;
    }
  }

  /** Four stable counting passes, so the result ends where it began. */
  private sortByWords(start: number, end: number): void {
    const { counts } = this;
    let [words, order, toWords, toOrder] = [this.words, this.order, this.spareWords, this.spareOrder];
    for (let shift = 0; shift < 32; shift += 8) {
      counts.fill(0);
      for (let i = start; i < end; i++) counts[(words[i] >>> shift) & 255]++;
      for (let digit = 0, at = start; digit < 256; digit++) {
        const count = counts[digit];
        counts[digit] = at;
        at += count;
      }
      for (let i = start; i < end; i++) {
        const to = counts[(words[i] >>> shift) & 255]++;
        toWords[to] = words[i];
        toOrder[to] = order[i];
      }
      [words, order, toWords, toOrder] = [toWords, toOrder, words, order];
    }
  }

  /** Flips a double's bits so that they order as unsigned integers do, with -0 as 0 and NaN last. */
  readonly numberWords: WordReader = (start, end, offset) => {
    if (offset > 1) return -1;
    for (let i = start; i < end; i++) {
      const key = this.keys[this.order[i]] as number;
      double[0] = key + 0;
      const word = halves[1 - offset];
      this.words[i] = key !== key ? -1 : key < 0 ? ~word : offset === 0 ? word | 0x80000000 : word;
    }
    return offset + 1;
  };

  /** Four characters to a word, or two where any is beyond Latin-1. */
  readonly stringWords: WordReader = (start, end, offset) => {
    for (let characters = 4; ; characters = 2) {
      let seen = 0;
      let longest = 0;
      for (let i = start; i < end; i++) {
        const key = this.keys[this.order[i]] as string;
        let word = 0;
        for (let at = offset; at < offset + characters; at++) {
          const code = at < key.length ? key.charCodeAt(at) : 0;
          seen |= code;
          word = (word << (characters === 4 ? 8 : 16)) | code;
        }
        this.words[i] = word;
        if (key.length > longest) longest = key.length;
      }
      if (seen < 256 || characters === 2) return longest > offset ? offset + characters : -1;
    }
  };

  readonly byteWords: WordReader = (start, end, offset) => {
    let longest = 0;
    for (let i = start; i < end; i++) {
      const key = this.keys[this.order[i]] as Uint8Array;
      let word = 0;
      for (let at = offset; at < offset + 4; at++) word = (word << 8) | (at < key.length ? key[at] : 0);
      this.words[i] = word;
      if (key.length > longest) longest = key.length;
    }
    return longest > offset ? offset + 4 : -1;
  };
}
