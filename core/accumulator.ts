import { inspect } from 'node:util';
import { UsageError } from './errors.ts';

/**
 * A variable that tasks add to and the driver reads. Each task adds to a reset copy, which the driver merges
 * once per partition. Keep a subclass's state in ordinary fields that hold record types, and `sc.register` it.
 */
export abstract class AccumulatorV2<In, Out> {
  /** The total so far. Only the driver can read it. */
  abstract readonly value: Out;

  /** Whether nothing has been added since `reset`. */
  abstract isZero(): boolean;

  /** A new accumulator with the same state, sharing none of it. */
  abstract copy(): AccumulatorV2<In, Out>;

  abstract reset(): void;

  abstract add(value: In): void;

  /** Adds the state of another accumulator of this class to this one. */
  abstract merge(other: AccumulatorV2<In, Out>): void;
}

/** Counts or sums whole numbers, exactly. */
export class LongAccumulator extends AccumulatorV2<number | bigint, number> {
  /** The sum is `carried + running`, so that adding allocates nothing until it nears 2^53. */
  private running = 0;
  private carried = 0n;
  private added = 0;

  add(value: number | bigint): void {
    if (typeof value === 'bigint') this.carried += value;
    else if (Number.isSafeInteger(value)) this.addSafe(value);
    else {
      throw new UsageError(
        `A long accumulator cannot add ${inspect(value)}: it takes whole numbers below 2^53, and bigints. ` +
          'Use a doubleAccumulator for other numbers.',
      );
    }
    this.added++;
  }

  private addSafe(value: number): void {
    const sum = this.running + value;
    if (Number.isSafeInteger(sum)) this.running = sum;
    else this.carried += BigInt(value);
  }

  /** The sum, of any size. */
  get bigSum(): bigint {
    return this.carried + BigInt(this.running);
  }

  /** The sum. It is an error to read one that a number cannot hold exactly. */
  get sum(): number {
    const sum = Number(this.bigSum);
    if (Number.isSafeInteger(sum)) return sum;
    throw new UsageError(`The accumulator's sum, ${this.bigSum}, is too large for a number. Read bigSum.`);
  }

  get value(): number {
    return this.sum;
  }

  /** How many values were added. */
  get count(): number {
    return this.added;
  }

  get avg(): number {
    return Number(this.bigSum) / this.added;
  }

  isZero(): boolean {
    return this.added === 0;
  }

  copy(): LongAccumulator {
    return Object.assign(new LongAccumulator(), this);
  }

  reset(): void {
    this.running = 0;
    this.carried = 0n;
    this.added = 0;
  }

  merge(other: LongAccumulator): void {
    this.carried += other.carried;
    this.addSafe(other.running);
    this.added += other.added;
  }
}

/** Sums floating-point numbers. */
export class DoubleAccumulator extends AccumulatorV2<number, number> {
  private total = 0;
  private added = 0;

  add(value: number): void {
    if (typeof value !== 'number') {
      throw new UsageError(
        `A double accumulator cannot add ${inspect(value)}. Convert it to a number first.`,
      );
    }
    this.total += value;
    this.added++;
  }

  get sum(): number {
    return this.total;
  }

  get value(): number {
    return this.total;
  }

  /** How many values were added. */
  get count(): number {
    return this.added;
  }

  get avg(): number {
    return this.total / this.added;
  }

  isZero(): boolean {
    return this.added === 0;
  }

  copy(): DoubleAccumulator {
    return Object.assign(new DoubleAccumulator(), this);
  }

  reset(): void {
    this.total = 0;
    this.added = 0;
  }

  merge(other: DoubleAccumulator): void {
    this.total += other.total;
    this.added += other.added;
  }
}

/** Gathers records into an array on the driver. */
export class CollectionAccumulator<T> extends AccumulatorV2<T, T[]> {
  private items: T[] = [];

  add(value: T): void {
    this.items.push(value);
  }

  /** A copy of what has been gathered. */
  get value(): T[] {
    return this.items.slice();
  }

  isZero(): boolean {
    return this.items.length === 0;
  }

  copy(): CollectionAccumulator<T> {
    const copy = new CollectionAccumulator<T>();
    copy.merge(this);
    return copy;
  }

  reset(): void {
    this.items = [];
  }

  merge(other: CollectionAccumulator<T>): void {
    for (const item of other.items.slice()) this.items.push(item);
  }
}
