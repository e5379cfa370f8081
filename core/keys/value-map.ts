import { keysEqual } from './equal.ts';
import { hashKey } from './hash.ts';

/** A `Map` whose keys compare by value, so that `get(['a', 1])` finds the entry of an equal array. */
class ValueMap<K, V> extends Map<K, V> {
  /** The object keys in the map, by hash. `Map` already compares primitives by value. */
  readonly #objects = new Map<number, K[]>();

  /** So that the result is a plain `Map` to equality checks, printing and structured cloning. */
  static {
    Object.defineProperty(this.prototype, 'constructor', { value: Map });
  }

  #own(key: K): K {
    if (typeof key !== 'object' || key === null) return key;
    return this.#objects.get(hashKey(key))?.find((other) => keysEqual(key, other)) ?? key;
  }

  override get(key: K): V | undefined {
    return super.get(this.#own(key));
  }

  override has(key: K): boolean {
    return super.has(this.#own(key));
  }

  override set(key: K, value: V): this {
    const own = this.#own(key);
    if (typeof own === 'object' && own !== null && !super.has(own)) {
      const hash = hashKey(own);
      this.#objects.set(hash, [...(this.#objects.get(hash) ?? []), own]);
    }
    return super.set(own, value);
  }

  override delete(key: K): boolean {
    return super.delete(this.#own(key));
  }

  override clear(): void {
    this.#objects.clear();
    super.clear();
  }
}

/** A plain `Map` when every key is a primitive, since the two then behave alike. The last value of a key wins. */
export function valueMapOf<K, V>(entries: readonly (readonly [K, V])[]): Map<K, V> {
  if (entries.every(([key]) => typeof key !== 'object' || key === null)) return new Map(entries);
  const map = new ValueMap<K, V>();
  for (const [key, value] of entries) map.set(key, value);
  return map;
}

export const VALUE_MAP_PROTOTYPE: object = ValueMap.prototype;
