import type { Random } from './random.ts';

/** Gives a function that makes one line a call. `scale` shrinks the key space together with the file. */
export type LineMaker = (random: Random, scale: number) => () => string;

/** A folder of `bench/workloads`: its data, and how its programs' answers are compared. */
export interface Workload {
  name: string;
  /** The input files by name, with their sizes in MiB at scale 1. */
  files: Record<string, { megabytes: number; lines: LineMaker }>;
  /** `sorted`: the lines must also be in order. `approximate`: lines are an id and floats, apart by tabs. */
  answer: 'exact' | 'sorted' | 'approximate';
  /** Partitions of the input and of the shuffles. Lithops takes PySpark's. */
  partitions: { fulgur: number; spark: number; pyspark: number };
}
