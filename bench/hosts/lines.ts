// Reading and writing for the hand-written loops, in large chunks: several times faster than readline.
import { closeSync, mkdirSync, openSync, readSync, writeFileSync } from 'node:fs';

/** Every line of the benchmark's files ends with a newline, and is far shorter than a chunk. */
export function forEachLine(path: string, use: (line: string) => void): void {
  const file = openSync(path, 'r');
  const chunk = Buffer.allocUnsafe(1 << 16);
  for (let position = 0, size; (size = readSync(file, chunk, 0, chunk.length, position)) > 0;) {
    const end = chunk.lastIndexOf('\n', size - 1);
    for (const line of chunk.toString('utf8', 0, end).split('\n')) use(line);
    position += end + 1;
  }
  closeSync(file);
}

export function saveLines<T>(folder: string, rows: Iterable<T>, format: (row: T) => string): void {
  mkdirSync(folder);
  const file = openSync(`${folder}/part-00000`, 'w');
  let chunk = '';
  for (const row of rows) {
    chunk += `${format(row)}\n`;
    if (chunk.length < 1 << 16) continue;
    writeFileSync(file, chunk);
    chunk = '';
  }
  writeFileSync(file, chunk);
  closeSync(file);
}

/** Reads lines of two whole numbers, and groups the second by the first. */
export function readGroups(path: string): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  forEachLine(path, (line) => {
    const [key, value] = line.split(',');
    const group = groups.get(Number(key));
    if (group) group.push(Number(value));
    else groups.set(Number(key), [Number(value)]);
  });
  return groups;
}
