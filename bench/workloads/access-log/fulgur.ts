import type { FulgurJob } from '../../hosts/fulgur.ts';

export const job: FulgurJob = async (sc, input, output, partitions) => {
  await sc
    .textFile(`${input}/access.log`, partitions)
    // A split is at most 128 MiB. Spark is given a block size that makes as few as the job asks for.
    .coalesce(partitions)
    .map((line) => line.split(' '))
    .map((fields) => [[fields[6], Number(fields[8])], { requests: 1, bytes: Number(fields[9]) }])
    .reduceByKey((a, b) => ({ requests: a.requests + b.requests, bytes: a.bytes + b.bytes }), partitions)
    .map(([[path, status], { requests, bytes }]) => `${path}\t${status}\t${requests}\t${bytes}`)
    .saveAsTextFile(output);
};
