/** A map that drops its least recently used entries once their weights pass a limit. */
export class Lru<K, V> {
  private readonly entries = new Map<K, { value: V; weight: number }>();
  private total = 0;

  get(key: K): V | undefined {
    const entry = this.entries.get(key);
    if (!entry) return undefined;
    this.entries.delete(key);
    this.entries.set(key, entry);
    return entry.value;
  }

  set(key: K, value: V, weight: number, limit: number): void {
    this.total += weight - (this.entries.get(key)?.weight ?? 0);
    this.entries.set(key, { value, weight });
    for (const [oldest, entry] of this.entries) {
      if (this.total <= limit) break;
      this.entries.delete(oldest);
      this.total -= entry.weight;
    }
  }
}
