import { AccumulatorV2, CollectionAccumulator, DoubleAccumulator, LongAccumulator } from '../accumulator.ts';
import { Broadcast } from '../broadcast.ts';
import * as errors from '../errors.ts';
import { HashPartitioner, Partitioner } from '../partitioner.ts';
import { TaskContext } from '../task-context.ts';

const accumulators = { LongAccumulator, DoubleAccumulator, CollectionAccumulator };

/** The parts of Fulgur that a callback may use. They travel by name, and mean the worker's own copy. */
export const OWN_EXPORTS: Readonly<Record<string, unknown>> = {
  ...errors,
  ...accumulators,
  AccumulatorV2,
  Broadcast,
  HashPartitioner,
  Partitioner,
  TaskContext,
};

/** The classes that every class table knows: their ids and prototypes. */
export const OWN_CLASSES: readonly (readonly [id: string, prototype: object])[] = Object.entries(
  accumulators,
).map(([name, type]) => [`${name}#fulgur`, type.prototype]);
