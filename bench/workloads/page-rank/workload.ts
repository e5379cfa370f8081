import type { Workload } from '../../harness/workload.ts';

/** Ten iterations of PageRank, on a graph of about ten links a page in which low ids are popular. */
export const pageRank: Workload = {
  name: 'page-rank',
  files: {
    'links.csv': {
      megabytes: 22,
      lines(random, scale) {
        const pages = 170_000 * scale;
        return () => `${random.below(pages)},${Math.floor(pages * random.fraction() ** 2)}`;
      },
    },
  },
  answer: 'approximate',
  partitions: { fulgur: 2, spark: 2, pyspark: 2 },
};
