/** One operation, with arguments that each operation uses in its own way. */
export interface Step {
  name: string;
  /** Indexes of earlier steps. */
  inputs: number[];
  keyType: string;
  /** From 1 to 6, and now and then 25, which is when Spark stops reusing a small partitioner. */
  n: number;
  flag: boolean;
  /** What is passed as a partitioning: nothing, `n`, or a partitioner of `n` partitions. */
  by: 'default' | 'count' | 'hash' | 'custom';
  numbers: number[];
  /** A text file of those numbers, for `textFile`. */
  path: string;
}

/** How much of an RDD Spark's rules fix. Each level includes those before it. */
export const Fixed = {
  /** The records, the number of partitions and the kind of partitioner. */
  records: 0,
  /** Which partition holds each record. */
  placement: 1,
  /** The order within each partition. */
  order: 2,
};

export interface Outcome {
  value?: unknown;
  error?: string;
}

export interface Layout {
  partitioner: string;
  partitions: unknown[][];
}

/** A step, and what Spark made of it. */
export interface Trial {
  step: Step;
  fixed: number;
  spark: Outcome;
}

export interface Pipeline {
  transformations: Trial[];
  actions: Trial[];
}
