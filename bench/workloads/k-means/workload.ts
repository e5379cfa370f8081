import type { Workload } from '../../harness/workload.ts';

/** Ten iterations of k-means on cached points of eight dimensions, with the first ten points as centres. */
export const kMeans: Workload = {
  name: 'k-means',
  files: {
    'points.csv': {
      megabytes: 250,
      lines(random) {
        const clusters = Array.from({ length: 10 }, () =>
          Array.from({ length: 8 }, () => random.below(6000)),
        );
        const near = (centre: number) => (centre + random.below(2000) + random.below(2000)) / 100;
        return () => random.pick(clusters).map(near).join(',');
      },
    },
  },
  answer: 'approximate',
  partitions: { fulgur: 2, spark: 2, pyspark: 2 },
};
