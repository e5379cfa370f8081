import { forEachLine, saveLines } from '../../hosts/lines.ts';
import type { LoopJob } from '../../hosts/loop.ts';
import { closest } from './closest.ts';

export const job: LoopJob = (input, output) => {
  const points: number[][] = [];
  forEachLine(`${input}/points.csv`, (line) => points.push(line.split(',').map(Number)));
  let centres = points.slice(0, 10);
  for (let iteration = 0; iteration < 10; iteration++) {
    const totals = centres.map((centre) => ({ centre, sum: centre.map(() => 0), count: 0 }));
    for (const point of points) {
      const total = totals[closest(point, centres)];
      for (let axis = 0; axis < point.length; axis++) total.sum[axis] += point[axis];
      total.count++;
    }
    centres = totals.map(({ centre, sum, count }) => (count > 0 ? sum.map((x) => x / count) : centre));
  }
  saveLines(output, centres.entries(), ([index, centre]) => [index, ...centre].join('\t'));
};
