import type { Workload } from '../../harness/workload.ts';

/** Fifty tasks that each return their number: a fiftieth of the time is the cost of a task. */
export const emptyTasks: Workload = {
  name: 'empty-tasks',
  files: {},
  answer: 'exact',
  partitions: { fulgur: 50, spark: 50, pyspark: 50 },
};
