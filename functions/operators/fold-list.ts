import { untypedArray } from '../../core/untyped-array.ts';
import { literalShapes } from '../closure/literal-shapes.ts';
import type { Fn } from './callbacks.ts';
import { layoutOf, type NumberLayout } from './number-layout.ts';

/**
 * The fold of each key, by the key's index. A reduction that returns a new `{ sum, count }` for every record would
 * have the collector copy one for every key, again and again. So such results are kept flat, in a typed array.
 * Only a literal that the reduction has just made is flattened: nothing else refers to it, so a copy cannot be told
 * from it.
 */
export class FoldList {
  layout: NumberLayout | undefined;
  rows = new Float64Array(0);
  /** The folds that are not in `rows`. */
  readonly values = untypedArray();
  private flattenedAny = false;

  constructor(merge: Fn | undefined) {
    const shape = merge && literalShapes.get(merge);
    this.layout = shape === undefined ? undefined : layoutOf(shape);
  }

  get length(): number {
    return this.values.length;
  }

  get(index: number): unknown {
    return this.layout?.holds(this.rows, index) ? this.layout.read(this.rows, index) : this.values[index];
  }

  push(first: unknown): void {
    const length = this.values.push(first);
    if (!this.layout || length * this.layout.width <= this.rows.length) return;
    const larger = new Float64Array(2 * length * this.layout.width);
    larger.set(this.rows);
    this.rows = larger;
  }

  /** `merged` must be what the reduction returned. */
  set(index: number, merged: unknown): void {
    if (this.layout?.write(this.rows, index, merged)) {
      this.flattenedAny = true;
      this.values[index] = undefined;
    } else {
      // A reduction whose first result holds more than numbers is not tried again.
      if (!this.flattenedAny) this.layout = undefined;
      this.values[index] = merged;
    }
  }
}
