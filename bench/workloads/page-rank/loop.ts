import { readGroups, saveLines } from '../../hosts/lines.ts';
import type { LoopJob } from '../../hosts/loop.ts';

export const job: LoopJob = (input, output) => {
  const links = readGroups(`${input}/links.csv`);
  let ranks = new Map([...links.keys()].map((page) => [page, 1]));
  for (let iteration = 0; iteration < 10; iteration++) {
    const sums = new Map<number, number>();
    for (const [page, targets] of links) {
      const rank = ranks.get(page);
      if (rank === undefined) continue;
      for (const to of targets) sums.set(to, (sums.get(to) ?? 0) + rank / targets.length);
    }
    for (const [page, sum] of sums) sums.set(page, 0.15 + 0.85 * sum);
    ranks = sums;
  }
  saveLines(output, ranks, ([page, rank]) => `${page}\t${rank}`);
};
