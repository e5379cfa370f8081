import type { Workload } from '../../harness/workload.ts';

/** Twenty tasks that each return their number: a twentieth of the time is the cost of a task. */
export const emptyTasks: Workload = {
  name: 'empty-tasks',
  files: {},
  answer: 'exact',
  partitions: { fulgur: 20, spark: 20, pyspark: 20 },
};
