import { forEachLine, saveLines } from '../../hosts/lines.ts';
import type { LoopJob } from '../../hosts/loop.ts';

export const job: LoopJob = (input, output) => {
  const counts = new Map<string, number>();
  forEachLine(`${input}/text.txt`, (line) => {
    for (const word of line.split(' ')) counts.set(word, (counts.get(word) ?? 0) + 1);
  });
  saveLines(output, counts, ([word, count]) => `${word}\t${count}`);
};
