import { createHash } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, mkdtempSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDir } from '../../scripts/python.js';
import { Random } from './random.ts';
import type { Workload } from './workload.ts';

function writeLines(path: string, bytes: number, nextLine: () => string): void {
  const file = openSync(path, 'w');
  for (let left = bytes; left > 0;) {
    let chunk = '';
    while (chunk.length < Math.min(left, 1 << 16)) chunk += `${nextLine()}\n`;
    writeFileSync(file, chunk, 'latin1');
    left -= chunk.length;
  }
  closeSync(file);
}

/** Gives the folder of a workload's input, which is generated anew only when its recipe changes. */
export function inputOf(workload: Pick<Workload, 'name' | 'files'>, scale: number): string {
  const files = Object.entries(workload.files);
  const recipe = files.map(([name, { megabytes, lines }]) => [name, megabytes, scale, String(lines)]).join();
  const hash = createHash('sha256').update(recipe).digest('hex').slice(0, 8);
  const folder = join(cacheDir, 'bench-data', `${workload.name}-${hash}`);
  if (existsSync(folder)) return folder;

  mkdirSync(join(folder, '..'), { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  for (const [index, [name, { megabytes, lines }]] of files.entries()) {
    writeLines(join(draft, name), megabytes * scale * 2 ** 20, lines(new Random(index + 1), scale));
  }
  renameSync(draft, folder);
  return folder;
}
