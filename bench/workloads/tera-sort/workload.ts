import type { Workload } from '../../harness/workload.ts';

/** Sorts records of 100 bytes, the newline included, by their first ten. */
export const teraSort: Workload = {
  name: 'tera-sort',
  files: {
    'records.txt': {
      megabytes: 480,
      lines(random) {
        const printable = String.fromCharCode(...Array.from({ length: 94 }, (_, index) => 33 + index));
        const filler = random.text(1 << 20, '0123456789ABCDEF');
        return () => {
          const start = random.below(filler.length - 89);
          return random.text(10, printable) + filler.slice(start, start + 89);
        };
      },
    },
  },
  answer: 'sorted',
  partitions: { fulgur: 16, spark: 16, pyspark: 4 },
};
