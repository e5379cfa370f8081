import type { FulgurJob } from '../../hosts/fulgur.ts';

export const job: FulgurJob = async (sc, input, output, partitions) => {
  await sc
    .textFile(`${input}/text.txt`, partitions)
    .flatMap((line) => line.split(' '))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b, partitions)
    .map(([word, count]) => `${word}\t${count}`)
    .saveAsTextFile(output);
};
