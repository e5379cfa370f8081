import type { FulgurJob } from '../../hosts/fulgur.ts';
import { saveLines } from '../../hosts/lines.ts';

export const job: FulgurJob = async (sc, _input, output, partitions) => {
  const numbers = sc.parallelize([...Array(partitions).keys()], partitions);
  saveLines(output, await numbers.map((n) => n).collect(), String);
};
