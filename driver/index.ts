export {
  AccumulatorV2,
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from '../core/accumulator.ts';
export type { Broadcast } from '../core/broadcast.ts';
export {
  CancelledError,
  ClosureError,
  ConfigError,
  ExecutorError,
  FulgurError,
  InputError,
  LimitError,
  OutputError,
  RecordError,
  StorageError,
  TaskError,
  UsageError,
} from '../core/errors.ts';
export { HashPartitioner, Partitioner } from '../core/partitioner.ts';
export { StorageLevel } from '../core/storage-level.ts';
export { TaskContext } from '../core/task-context.ts';
export { Context } from './context.ts';
export type { FulgurEvent } from './events.ts';
export type {
  BinaryOptions,
  CsvOptions,
  JsonOptions,
  ObjectOptions,
  ParquetOptions,
  SaveCsvOptions,
  SaveJsonOptions,
  SaveObjectOptions,
  SaveParquetOptions,
  SaveSequenceOptions,
  SaveTextOptions,
  SequenceOptions,
  TextOptions,
  WholeTextOptions,
} from './files/options.ts';
export { RangePartitioner } from './graph/range-partitioner.ts';
export type { Metrics } from './observe/metrics.ts';
export type { Prices } from './observe/prices.ts';
export type { ContextOptions } from './options.ts';
export { RDD } from './rdd/rdd.ts';
export type { Histogram, Stats } from './rdd/statistics.ts';
