import { readGroups, saveLines } from '../../hosts/lines.ts';
import type { LoopJob } from '../../hosts/loop.ts';

export const job: LoopJob = (input, output) => {
  saveLines(output, readGroups(`${input}/scores.csv`), ([player, scores]) => {
    const best = scores.sort((a, b) => b - a).slice(0, 3);
    return `${player}\t${best.join(',')}`;
  });
};
