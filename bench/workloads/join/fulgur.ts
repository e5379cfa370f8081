import type { FulgurJob } from '../../hosts/fulgur.ts';

export const job: FulgurJob = async (sc, input, output, partitions) => {
  const rows = (file: string) => sc.textFile(`${input}/${file}`, partitions).map((line) => line.split(','));
  const cities = rows('customers.csv').map(([id, , city]) => [Number(id), city]);
  const orders = rows('orders.csv').map(([, customer, cents]) => [Number(customer), Number(cents)]);
  await cities
    .join(orders, partitions)
    .values()
    .reduceByKey((a, b) => a + b, 2)
    .map(([city, cents]) => `${city}\t${cents}`)
    .saveAsTextFile(output);
};
