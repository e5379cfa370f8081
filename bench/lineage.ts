// `npm run bench:lineage`: the time to build and run a lineage should grow as its length does.
import { Context, type RDD } from 'fulgur';
import { table } from './harness/report.ts';

const sc = new Context({ progress: false });
const steps: Record<string, (rdd: RDD<number>, i: number) => RDD<number>> = {
  map: (rdd, i) => rdd.map((x) => x + i),
  mapPartitions: (rdd) => rdd.mapPartitions((rows) => rows),
  union: (rdd, i) => rdd.union(sc.range(i, i + 1, 1, 1)),
  shuffle: (rdd) => rdd.repartition(1),
};

async function seconds(step: (typeof steps)[string], length: number): Promise<number> {
  const start = performance.now();
  let rdd = sc.range(0, 10, 1, 1);
  for (let i = 0; i < length; i++) rdd = step(rdd, i);
  await rdd.sum();
  return (performance.now() - start) / 1000;
}

const rows: string[][] = [];
for (const [name, step] of Object.entries(steps)) {
  await seconds(step, 1000);
  const [short, long] = [await seconds(step, 2000), await seconds(step, 20_000)];
  rows.push([name, short.toFixed(2), long.toFixed(2), (long / short).toFixed(1)]);
}
await sc.stop();
console.log(table(['step', '2,000 steps, s', '20,000 steps, s', 'ratio'], rows));
