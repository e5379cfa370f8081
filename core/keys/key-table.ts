import { keepLoads } from '../prefetch.ts';
import { DenseRange } from './dense-range.ts';
import { keysEqual } from './equal.ts';
import { INTEGER, OPAQUE, PackedKey, WORDS } from './packed-key.ts';

/** V8 cuts longer substrings as views, which keep the whole parent string alive. */
const LONGEST_COPIED_SUBSTRING = 12;

/** A slot is a packed key's `head`, `first` and `second`, then its index. An empty one has no head. */
const SLOT = 4;
const MAX_LOAD = 0.6;
/** A smaller table stays in the processor's cache by itself. */
const PREFETCHED_BYTES = 2 ** 19;

const packed = new PackedKey();

/** The `second` of a key that does not fit in its slot is no part of the key. */
function spread(head: number, first: number, second: number): number {
  const rest = (head & 255) === WORDS ? head : Math.imul(second, 0x85ebca6b) ^ head;
  const mixed = Math.imul(first ^ Math.imul(rest ^ (rest >>> 15), 0xc2b2ae35), 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
}

/**
 * Numbers distinct keys from 0, in order of first appearance, comparing by value. Open addressing, with most keys
 * held in their slots: a look-up costs one cache miss where `Map` has several. `Map` also stops at 2^24 keys.
 */
export class KeyTable {
  readonly keys: unknown[] = [];
  private slots = new Int32Array(SLOT * 64);
  private shift = 32 - 6;
  private slotsTaken = 0;
  /** A key that has a place in this range is never in a slot. */
  private dense = new DenseRange();
  /** The words of keys that do not fit in a slot, whose `second` is then their offset here. */
  private words = new Int32Array(0);
  private wordCount = 0;

  /** The key's index, or -1. */
  find(key: unknown): number {
    const place = typeof key === 'number' ? this.dense.placeOf(key) : -1;
    if (place >= 0) return this.dense.places[place] - 1;
    const slot = this.probe(key);
    return this.slots[slot] === 0 ? -1 : this.slots[slot + 3];
  }

  /** The key's index. A new key gets the next one, which is the size that the table had. */
  add(key: unknown): number {
    const place = typeof key === 'number' ? this.dense.placeOf(key) : -1;
    if (place >= 0) return (this.dense.places[place] ||= this.keys.push(key)) - 1;
    const slot = this.probe(key);
    return this.slots[slot] === 0 ? this.insert(key, slot) : this.slots[slot + 3];
  }

  /**
   * Brings the slots of integer keys into the processor's cache, ahead of their look-ups. The misses of this short
   * loop overlap, and those of the look-ups would come one after another.
   */
  prefetch(keys: readonly unknown[]): void {
    const { slots, shift, dense } = this;
    if (this.bytes < PREFETCHED_BYTES) return;
    let seen = 0;
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      if (typeof key !== 'number') break;
      const place = dense.placeOf(key);
      seen ^= place >= 0 ? dense.places[place] : slots[(spread(INTEGER, key | 0, 0) >>> shift) * SLOT];
    }
    keepLoads(seen);
  }

  /** What it takes beside `keys`. */
  get bytes(): number {
    return this.slots.byteLength + this.words.byteLength + this.dense.places.byteLength;
  }

  private probe(key: unknown): number {
    packed.pack(key);
    const { head, first, second } = packed;
    const { slots } = this;
    const mask = slots.length - 1;
    const inSlot = (head & 255) !== WORDS && head !== OPAQUE;
    let slot = (spread(head, first, second) >>> this.shift) * SLOT;
    for (; slots[slot] !== 0; slot = (slot + SLOT) & mask) {
      if (slots[slot + 1] !== first || slots[slot] !== head) continue;
      if (inSlot ? slots[slot + 2] === second : this.holds(slot, key)) break;
    }
    return slot;
  }

  private holds(slot: number, key: unknown): boolean {
    if (packed.head === OPAQUE) return keysEqual(key, this.keys[this.slots[slot + 3]]);
    const offset = this.slots[slot + 2];
    for (let i = 0; i < packed.length; i++) if (this.words[offset + i] !== packed.words[i]) return false;
    return true;
  }

  private insert(key: unknown, slot: number): number {
    const { slots } = this;
    const index = this.keys.length;
    slots[slot] = packed.head;
    slots[slot + 1] = packed.first;
    slots[slot + 2] = (packed.head & 255) === WORDS ? this.keepWords() : packed.second;
    slots[slot + 3] = index;
    this.keys.push(detach(key));
    if (++this.slotsTaken * SLOT > slots.length * MAX_LOAD) this.makeRoom();
    return index;
  }

  private keepWords(): number {
    const offset = this.wordCount;
    this.wordCount += packed.length;
    if (this.wordCount > this.words.length) {
      const larger = new Int32Array(2 * this.wordCount);
      larger.set(this.words);
      this.words = larger;
    }
    for (let i = 0; i < packed.length; i++) this.words[offset + i] = packed.words[i];
    return offset;
  }

  /** Moves the integers to a dense range if they fit in one, and doubles the slots unless few are left in use. */
  private makeRoom(): void {
    const old = this.slots;
    const dense = packed.head === INTEGER ? DenseRange.of(this.keys) : undefined;
    if (dense) {
      this.dense = dense;
      for (let from = 0; from < old.length; from += SLOT) {
        if (old[from] !== INTEGER) continue;
        old[from] = 0;
        this.slotsTaken--;
      }
    }
    if (2 * this.slotsTaken * SLOT > old.length * MAX_LOAD) this.shift--;
    this.rehash(old);
  }

  private rehash(old: Int32Array): void {
    const { shift } = this;
    const slots = (this.slots = new Int32Array(SLOT * 2 ** (32 - shift)));
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from] === 0) continue;
      let slot = (spread(old[from], old[from + 1], old[from + 2]) >>> shift) * SLOT;
      while (slots[slot] !== 0) slot = (slot + SLOT) & mask;
      for (let i = 0; i < SLOT; i++) slots[slot + i] = old[from + i];
    }
  }
}

/** A copy that holds on to no chunk of input, and that a callback cannot change through a tuple it reuses. */
function detach(key: unknown): unknown {
  if (typeof key === 'string') {
    // Joining gives a flat string; concatenating would give another view.
    return key.length > LONGEST_COPIED_SUBSTRING ? [key[0], key.slice(1)].join('') : key;
  }
  return Array.isArray(key) ? key.map(detach) : key;
}
