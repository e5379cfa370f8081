import type { Workload } from '../../harness/workload.ts';

/** Counts the words of a text, drawn by Zipf's law from a vocabulary of 200,000. */
export const wordCount: Workload = {
  name: 'word-count',
  files: {
    'text.txt': {
      megabytes: 320,
      lines(random) {
        // As in a real language, the common words are the short ones.
        const word = (rank: number) => random.text(2 + Math.round(Math.log10(rank + 1)) + random.below(3));
        const words = Array.from({ length: 200_000 }, (_, rank) => word(rank));
        return () => {
          let line = random.pickZipf(words);
          for (let more = 7 + random.below(9); more > 0; more--) line += ` ${random.pickZipf(words)}`;
          return line;
        };
      },
    },
  },
  answer: 'exact',
  partitions: { fulgur: 4, spark: 2, pyspark: 2 },
};
