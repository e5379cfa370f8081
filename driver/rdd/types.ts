import type { RDD } from './rdd.ts';

/** No value has this type. Its presence makes TypeScript read an array literal as a tuple, at any depth. */
type Tuple = readonly [Tuple, ...Tuple[]];

/** `T`, inferred so that `.map((word) => [word, 1])` gives pairs with no cast. */
export type Value<T> = T | Tuple;

/** Any value. As a constraint it does the same, and also reaches into a `.map(...)` that a callback returns. */
export type Nested = [Nested?, ...Nested[]] | NonNullable<unknown> | null | undefined | void;

/** `[value]` is the start of a list, and not a tuple of one. */
export type Growable<T> = [T] extends [[infer Element]] ? Element[] : T;

/** An RDD of `[key, value]` pairs. */
export type Pairs<K, V> = RDD<readonly [K, V]>;

/** Any iterable but a string, whose characters are seldom what is meant. */
export type Records<T> = (readonly T[] | Iterable<T>) & object;

/** What a callback that is given whole partitions may return. */
export type Produced<T> = Records<T> | AsyncIterable<T> | PromiseLike<Records<T> | AsyncIterable<T>>;

export type RecordOf<R> = R extends RDD<infer T> ? T : never;

/** For each RDD, the records of one partition. */
export type PartitionsOf<Rs extends unknown[]> = { [I in keyof Rs]: IterableIterator<RecordOf<Rs[I]>> };

/** For each RDD of pairs, the values of one key. */
export type GroupsOf<Rs extends unknown[]> = { [I in keyof Rs]: (RecordOf<Rs[I]> & readonly unknown[])[1][] };

/** How an RDD depends on one of its parents. */
export interface RDDDependency {
  kind: 'narrow' | 'shuffle';
  rdd: RDD<unknown>;
}
