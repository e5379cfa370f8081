import type { FulgurJob } from '../../hosts/fulgur.ts';

export const job: FulgurJob = async (sc, input, output, partitions) => {
  const links = sc
    .textFile(`${input}/links.csv`, partitions)
    .map((line) => line.split(','))
    .map(([from, to]) => [Number(from), Number(to)])
    .groupByKey(partitions)
    .cache();
  let ranks = links.mapValues((): number => 1);
  for (let iteration = 0; iteration < 10; iteration++) {
    ranks = links
      .join(ranks)
      .flatMap(([, [targets, rank]]) => targets.map((to): [number, number] => [to, rank / targets.length]))
      .reduceByKey((a, b) => a + b, partitions)
      .mapValues((sum) => 0.15 + 0.85 * sum);
  }
  await ranks.map(([page, rank]) => `${page}\t${rank}`).saveAsTextFile(output);
  links.unpersist();
};
