import { forEachLine, saveLines } from '../../hosts/lines.ts';
import type { LoopJob } from '../../hosts/loop.ts';

export const job: LoopJob = (input, output) => {
  const records: [string, string][] = [];
  forEachLine(`${input}/records.txt`, (line) => records.push([line.slice(0, 10), line.slice(10)]));
  records.sort((a, b) => (a[0] < b[0] ? -1 : a[0] > b[0] ? 1 : 0));
  saveLines(output, records, ([key, value]) => key + value);
};
