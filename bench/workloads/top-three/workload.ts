import type { Workload } from '../../harness/workload.ts';

/** Groups scores by player, about 40 to each, and keeps the best three. */
export const topThree: Workload = {
  name: 'top-three',
  files: {
    'scores.csv': {
      megabytes: 300,
      lines: (random, scale) => () => `${random.below(430_000 * scale)},${random.below(1_000_000)}`,
    },
  },
  answer: 'exact',
  partitions: { fulgur: 16, spark: 16, pyspark: 4 },
};
