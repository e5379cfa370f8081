import { hashKey } from './hash.ts';

/** What the low byte of `head` says. A short string has `SHORT` plus its length there. */
export const INTEGER = 1;
const DOUBLE = 2;
export const WORDS = 3;
export const OPAQUE = 4;
const SHORT = 5;
const ARRAY = 20;

const SHORT_CHARACTERS = 11;
const MAX_WORDS = 64;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/**
 * A key as 32-bit words, which are equal exactly when the keys are. Comparing words spares a table the cache
 * misses of following a stored key to its elements and their characters.
 *
 * A number, or a short Latin-1 string, fits in `head`, `first` and `second`. A longer string, or a tuple of numbers
 * and strings, is `WORDS`, and `first` is their hash. Any other key is `OPAQUE`, and has only that hash.
 */
export class PackedKey {
  head = 0;
  first = 0;
  second = 0;
  readonly words = new Int32Array(MAX_WORDS);
  length = 0;

  pack(key: unknown): void {
    if (typeof key === 'number') this.packNumber(key);
    else if (typeof key !== 'string' || key.length > SHORT_CHARACTERS || !this.packShort(key))
      this.packLong(key);
  }

  private packNumber(key: number): void {
    if ((key | 0) === key) {
      this.head = INTEGER;
      this.first = key | 0;
      this.second = 0;
    } else {
      double[0] = key;
      this.head = DOUBLE;
      this.first = key === key ? halves[0] : 0;
      this.second = key === key ? halves[1] : -1;
    }
  }

  /** Shifts each character in from the right. */
  private packShort(key: string): boolean {
    let head = 0;
    let first = 0;
    let second = 0;
    let seen = 0;
    for (let i = 0; i < key.length; i++) {
      const code = key.charCodeAt(i);
      seen |= code;
      head = (head << 8) | (second >>> 24);
      second = (second << 8) | (first >>> 24);
      first = (first << 8) | code;
    }
    this.head = (head << 8) | (SHORT + key.length);
    this.first = first;
    this.second = second;
    return seen < 256;
  }

  private packLong(key: unknown): void {
    const length =
      typeof key === 'string' ? this.addString(key, 0) : Array.isArray(key) ? this.addTuple(key) : -1;
    this.second = 0;
    if (length < 0) {
      this.head = OPAQUE;
      this.first = hashKey(key);
      return;
    }
    let hash = 0;
    for (let i = 0; i < length; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ this.words[i], 0x85ebca6b);
    this.head = (length << 8) | WORDS;
    this.first = hash;
    this.length = length;
  }

  /** These give the next free word, or -1 for a key that cannot be packed. */
  private addTuple(tuple: unknown[]): number {
    const { words } = this;
    words[0] = ARRAY;
    let at = 1;
    for (let i = 0; i < tuple.length && at >= 0; i++) {
      const element = tuple[i];
      if (typeof element === 'string') at = this.addString(element, at);
      else if (typeof element === 'number' && at + 3 <= MAX_WORDS) {
        this.packNumber(element);
        words[at++] = this.head;
        words[at++] = this.first;
        words[at++] = this.second;
      } else at = -1;
    }
    return at;
  }

  private addString(text: string, at: number): number {
    const { words } = this;
    const { length } = text;
    if (at + 2 + (length >> 2) > MAX_WORDS) return -1;
    words[at++] = (length << 8) | SHORT;
    let seen = 0;
    let word = 0;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      seen |= code;
      word = (word << 8) | code;
      if ((i & 3) === 3) words[at++] = word;
    }
    if ((length & 3) !== 0) words[at++] = word;
    return seen < 256 ? at : -1;
  }
}
