import type { Workload } from '../../harness/workload.ts';

/** Joins orders to their customers, and sums the revenue of each city. */
export const join: Workload = {
  name: 'join',
  files: {
    'customers.csv': {
      megabytes: 90,
      lines(random) {
        const cities = Array.from({ length: 1000 }, () => random.text(8));
        let id = 0;
        return () => `${10_000_000 + id++},${random.text(13)},${random.pick(cities)}`;
      },
    },
    'orders.csv': {
      megabytes: 180,
      lines(random, scale) {
        // A customer's line has 32 bytes.
        const customers = (90 * scale * 2 ** 20) / 32;
        let id = 0;
        return () => `${id++},${10_000_000 + random.below(customers)},${random.below(100_000)}`;
      },
    },
  },
  answer: 'exact',
  partitions: { fulgur: 16, spark: 16, pyspark: 4 },
};
