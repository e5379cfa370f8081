import { forEachLine, saveLines } from '../../hosts/lines.ts';
import type { LoopJob } from '../../hosts/loop.ts';

export const job: LoopJob = (input, output) => {
  const cities = new Map<number, string>();
  forEachLine(`${input}/customers.csv`, (line) => {
    const [id, , city] = line.split(',');
    cities.set(Number(id), city);
  });
  const revenue = new Map<string, number>();
  forEachLine(`${input}/orders.csv`, (line) => {
    const [, customer, cents] = line.split(',');
    const city = cities.get(Number(customer));
    if (city !== undefined) revenue.set(city, (revenue.get(city) ?? 0) + Number(cents));
  });
  saveLines(output, revenue, ([city, cents]) => `${city}\t${cents}`);
};
