import { keysEqual } from '../../core/keys/equal.ts';
import { show } from '../../core/show.ts';

const KEPT_KEYS = 128;
/** Fewer sightings than this may be chance. */
const LEAST_SIGHTINGS = 4;

/** An evenly thinned sample of a map task's keys, from which advice on skew names the hottest. */
export class KeySample {
  private keys: unknown[] = [];
  private stride = 1;
  private seen = 0;

  add(key: unknown): void {
    if (this.seen++ % this.stride !== 0 || this.keys.push(key) < KEPT_KEYS) return;
    this.keys = this.keys.filter((_, i) => i % 2 === 0);
    this.stride *= 2;
  }

  hottest(records: number): [key: string, records: number][] {
    const hot: [key: string, records: number][] = [];
    for (let rest = this.keys; rest.length >= LEAST_SIGHTINGS;) {
      const [key] = rest;
      const others = rest.slice(1).filter((other) => !keysEqual(key, other));
      const sightings = rest.length - others.length;
      if (sightings >= LEAST_SIGHTINGS)
        hot.push([show(key, 80), Math.round((records * sightings) / this.keys.length)]);
      rest = others;
    }
    return hot.sort((a, b) => b[1] - a[1]).slice(0, 3);
  }
}
