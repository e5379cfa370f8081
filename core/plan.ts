import type { FilePartition } from './files/partition.ts';
import type { SaveTarget } from './files/target.ts';
import type { ParcelId } from './parcel.ts';
import type { Location } from './store/store.ts';
import type { Block } from './task.ts';

/** A function that an operator calls: the user's, or one of the few that operations are built from. */
export type Callback =
  | { kind: 'closure'; parcel: ParcelId }
  | { kind: 'key' }
  | { kind: 'value' }
  | { kind: 'pairWith'; value: null | 1 }
  | { kind: 'constant'; value: number }
  | { kind: 'add' }
  | { kind: 'keepFirst' }
  /** Pairs each record with `first`, `first + stride`... */
  | { kind: 'number'; first: number; stride: number }
  /** Keys each record with the next of `partitions` numbers in turn. */
  | { kind: 'deal'; partitions: number }
  /** Passes the records whose random draw is at least `from` and below `to`. */
  | { kind: 'draw'; from: number; to: number; seed: number }
  /** Repeats each record a random number of times. `parcel` holds a fraction, or `[key, fraction]` pairs. */
  | { kind: 'sample'; withReplacement: boolean; parcel: ParcelId; seed: number }
  /** Passes the pairs whose key is the one that `parcel` holds. */
  | { kind: 'hasKey'; parcel: ParcelId }
  /** Passes the pairs whose key is within `[low, high]`, which `parcel` holds. */
  | { kind: 'within'; parcel: ParcelId };

/** The operators that a task fuses into one loop. */
export type RowShape = 'map' | 'flatMap' | 'filter' | 'keyBy' | 'mapValues' | 'flatMapValues';

/** How the values of one key become one. */
export type Fold =
  | { kind: 'reduce'; callback: Callback }
  /** `parcel` holds `[create, mergeValue]`. */
  | { kind: 'combine'; parcel: ParcelId }
  /** `parcel` holds `[zero, mergeValue]`. */
  | { kind: 'zero'; parcel: ParcelId }
  | { kind: 'group' }
  /** A group for each parent. */
  | { kind: 'cogroup' };

/** `anti` gives the left pairs whose key the right side lacks. */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'anti';

/** What an action needs to know of a partition: a record, or none. */
export type Summary =
  | { kind: 'count' }
  | { kind: 'reduce'; callback: Callback }
  /** `parcel` holds `[zero, mergeValue]`. */
  | { kind: 'fold'; parcel: ParcelId }
  /** The first `count` records in order, as `[key, record]` pairs. */
  | { kind: 'best'; count: number; ascending: boolean; key?: Callback }
  | { kind: 'moments' }
  | { kind: 'histogram'; edges: number[]; even: boolean }
  | { kind: 'sketch'; precision: number }
  /** The record count, and a uniform sample. */
  | { kind: 'reservoir'; size: number; seed: number };

export type Source =
  /** `parcel` holds frames. */
  | { kind: 'records'; parcel: ParcelId }
  | { kind: 'range'; start: number; step: number; first: number; count: number }
  | { kind: 'files'; partition: FilePartition }
  /** The non-empty blocks, in map order. */
  | { kind: 'shuffle'; blocks: Block[] }
  | { kind: 'cached'; location: Location; bytes: number; inMemory: boolean }
  | { kind: 'checkpoint'; location: Location; bytes: number; digest: number };

export type Operator =
  | Source
  | { kind: 'rows'; shape: RowShape; callback: Callback }
  | { kind: 'mapPartitions'; callback: Callback; withIndex: boolean }
  | { kind: 'mapAsync'; callback: Callback; concurrency: number }
  | { kind: 'glom' }
  | { kind: 'pipe'; argv: string[]; env: Record<string, string> }
  | { kind: 'concat' }
  | { kind: 'zip' }
  | { kind: 'cartesian' }
  | { kind: 'aggregate'; fold: Fold }
  | { kind: 'join'; type: JoinType }
  | { kind: 'sort'; ascending: boolean }
  /** Writes the partition below `folder`, then reads it back. */
  | { kind: 'keep'; purpose: 'cache' | 'checkpoint'; rddId: number; folder: Location; inMemory: boolean }
  | { kind: 'take'; count: number }
  | { kind: 'summarize'; summary: Summary }
  | { kind: 'foreach'; callback: Callback; whole: boolean }
  | { kind: 'save'; target: SaveTarget };

export type OperatorOf<K extends Operator['kind']> = Extract<Operator, { kind: K }>;

/** One operator applied to one partition. A task is a list of steps, flat so that no lineage is too deep. */
export interface Step {
  operator: Operator;
  partition: number;
  /** Indexes of earlier steps. */
  parents: number[];
  /** It recomputes a lost partition whose accumulator updates have already been counted. */
  counted: boolean;
}

/** A partitioner, as plain data. */
export type Routing =
  | { kind: 'hash' }
  /** `parcel` holds the bounds. */
  | { kind: 'range'; parcel: ParcelId; ascending: boolean }
  | { kind: 'custom'; parcel: ParcelId };

export type Output =
  | { kind: 'records' }
  /** A block for each `span` partitions: more than one only before a merge stage. */
  | { kind: 'shuffle'; routing: Routing; partitions: number; span: number; inlineBytes: number }
  /** A merge task, which has no steps: sorts the frames of `blocks` into a block per partition. */
  | { kind: 'regroup'; blocks: Block[]; first: number; partitions: number; inlineBytes: number };
