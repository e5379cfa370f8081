import { keysEqual } from './equal.ts';
import { hashKey } from './hash.ts';

/** V8 cuts longer substrings as views, which keep the whole parent string alive. */
const LONGEST_COPIED_SUBSTRING = 12;

/**
 * Numbers distinct keys from 0, in order of first appearance, comparing by value. Open addressing with each
 * hash stored beside its slot: it beats `Map`, which also stops at 2^24 keys and compares by identity.
 */
export class KeyTable {
  readonly keys: unknown[] = [];
  /** Pairs of a hash and its key's index plus one; zero marks an empty slot. */
  private slots = new Int32Array(2 * 64);
  private shift = 32 - 6;

  /** The key's index, or -1. */
  find(key: unknown): number {
    return this.slots[this.probe(key, hashKey(key)) + 1] - 1;
  }

  /** The key's index. A new key gets the next one, which is the size that the table had. */
  add(key: unknown): number {
    const hash = hashKey(key);
    const slot = this.probe(key, hash);
    const entry = this.slots[slot + 1];
    return entry === 0 ? this.insert(key, hash, slot) : entry - 1;
  }

  get slotBytes(): number {
    return this.slots.byteLength;
  }

  private probe(key: unknown, hash: number): number {
    const { slots, keys } = this;
    const mask = slots.length - 1;
    let slot = (Math.imul(hash, 0x9e3779b1) >>> this.shift) << 1;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const other = keys[slots[slot + 1] - 1];
      if (typeof key === 'string' ? key === other : keysEqual(key, other)) break;
    }
    return slot;
  }

  private insert(key: unknown, hash: number, slot: number): number {
    const size = this.keys.push(detach(key));
    this.slots[slot] = hash;
    this.slots[slot + 1] = size;
    if (size * 4 > this.slots.length) this.grow();
    return size - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 2));
    const mask = slots.length - 1;
    const shift = --this.shift;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (Math.imul(old[from], 0x9e3779b1) >>> shift) << 1;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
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
