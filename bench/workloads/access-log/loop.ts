import { forEachLine, saveLines } from '../../hosts/lines.ts';
import type { LoopJob } from '../../hosts/loop.ts';

export const job: LoopJob = (input, output) => {
  const totals = new Map<string, { requests: number; bytes: number }>();
  forEachLine(`${input}/access.log`, (line) => {
    const fields = line.split(' ');
    const key = `${fields[6]}\t${fields[8]}`;
    let total = totals.get(key);
    if (!total) totals.set(key, (total = { requests: 0, bytes: 0 }));
    total.requests++;
    total.bytes += Number(fields[9]);
  });
  saveLines(output, totals, ([key, { requests, bytes }]) => `${key}\t${requests}\t${bytes}`);
};
