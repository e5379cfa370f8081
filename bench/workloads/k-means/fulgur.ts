import type { FulgurJob } from '../../hosts/fulgur.ts';
import { closest } from './closest.ts';

function add(a: number[], b: number[]): number[] {
  const sum = a.slice();
  for (let axis = 0; axis < sum.length; axis++) sum[axis] += b[axis];
  return sum;
}

export const job: FulgurJob = async (sc, input, output, partitions) => {
  const points = sc
    .textFile(`${input}/points.csv`, partitions)
    .map((line) => line.split(',').map(Number))
    .cache();
  await points.count();
  const centres = await points.take(10);
  for (let iteration = 0; iteration < 10; iteration++) {
    const totals = await points
      .map((point) => [closest(point, centres), { sum: point, count: 1 }])
      .reduceByKey((a, b) => ({ sum: add(a.sum, b.sum), count: a.count + b.count }), partitions)
      .collect();
    for (const [index, { sum, count }] of totals) centres[index] = sum.map((x) => x / count);
  }
  const lines = centres.map((centre, index) => [index, ...centre].join('\t'));
  await sc.parallelize(lines, 1).saveAsTextFile(output);
  points.unpersist();
};
