import { untypedArray } from '../../core/untyped-array.ts';
import { layoutOf, type NumberLayout } from './number-layout.ts';

/** Fewer folds than this cost the garbage collector nothing to speak of. */
const FLATTENED_FROM = 1024;

/**
 * The fold of each key, by the key's index. A reduction that returns a new `{ sum, count }` for every record would
 * have the collector copy one for every key, again and again. So while all the folds are numbers of one shape,
 * they are kept flat, in a typed array. Like a spill, that keeps a fold's value and not its identity.
 */
export class FoldList {
  length = 0;
  /** While this is set, the folds are in `numbers`; otherwise they are in `values`. */
  layout: NumberLayout | undefined = undefined;
  numbers = new Float64Array(0);
  values = untypedArray();

  get(index: number): unknown {
    return this.layout ? this.layout.read(this.numbers, index) : this.values[index];
  }

  set(index: number, fold: unknown): void {
    if (this.layout?.write(this.numbers, index, fold)) return;
    if (this.layout) this.unflatten();
    this.values[index] = fold;
  }

  push(fold: unknown): void {
    if (this.layout && this.length * this.layout.width === this.numbers.length) this.grow();
    this.set(this.length, fold);
    if (++this.length === FLATTENED_FROM) this.flatten();
  }

  private grow(): void {
    const larger = new Float64Array(2 * this.numbers.length);
    larger.set(this.numbers);
    this.numbers = larger;
  }

  private flatten(): void {
    const layout = layoutOf(this.values[0]);
    if (!layout) return;
    const numbers = new Float64Array(this.length * layout.width);
    if (!this.values.every((fold, index) => layout.write(numbers, index, fold))) return;
    this.layout = layout;
    this.numbers = numbers;
    this.values = untypedArray();
  }

  private unflatten(): void {
    for (let index = 0; index < this.length; index++) this.values.push(this.get(index));
    this.layout = undefined;
    this.numbers = new Float64Array(0);
  }
}
