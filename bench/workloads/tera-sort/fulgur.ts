import type { FulgurJob } from '../../hosts/fulgur.ts';

export const job: FulgurJob = async (sc, input, output, partitions) => {
  await sc
    .textFile(`${input}/records.txt`, partitions)
    .map((line) => [line.slice(0, 10), line.slice(10)])
    .sortByKey(true, partitions)
    .map(([key, value]) => key + value)
    .saveAsTextFile(output);
};
