import type { FulgurJob } from '../../hosts/fulgur.ts';

export const job: FulgurJob = async (sc, input, output, partitions) => {
  await sc
    .textFile(`${input}/scores.csv`, partitions)
    .map((line) => line.split(','))
    .map(([player, score]) => [Number(player), Number(score)])
    .groupByKey(partitions)
    .mapValues((scores) => scores.sort((a, b) => b - a).slice(0, 3))
    .map(([player, best]) => `${player}\t${best.join(',')}`)
    .saveAsTextFile(output);
};
