import { existsSync, readdirSync, readFileSync } from 'node:fs';

function readProc(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return ''; // It has ended since it was listed.
  }
}

/** The fields of `stat` that follow the command's name. */
const statOf = (pid: number) => readProc(pid, 'stat').split(') ').at(-1)!.split(' ').map(Number);

/** A process and all its descendants; nothing where there is no /proc. */
function treeOf(root: number): number[] {
  if (!existsSync('/proc/self/stat')) return [];
  const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  const parents = pids.map((pid) => statOf(pid)[1]);
  const tree = [root];
  for (const parent of tree) tree.push(...pids.filter((_, at) => parents[at] === parent));
  return tree;
}

const total = (values: number[]) => values.reduce((a, b) => a + b, 0);

/** User and system time so far, that of ended children included. */
export function cpuSeconds(root: number): number {
  return total(treeOf(root).flatMap((pid) => statOf(pid).slice(11, 15))) / 100;
}

function megabytes(pid: number, field: 'VmRSS' | 'VmHWM'): number {
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readProc(pid, 'status'))?.[1] ?? 0) / 1024;
}

/**
 * Gives a function that ends the watch with the tree's peak resident MiB, or NaN off Linux. The kernel's
 * high-water mark makes that exact for one process; the sum over several is sampled.
 */
export function watchMemory(root: number): () => number {
  let peak = 0;
  const sample = () => {
    const tree = treeOf(root);
    const resident = total(tree.map((pid) => megabytes(pid, 'VmRSS')));
    peak = Math.max(peak, resident, ...tree.map((pid) => megabytes(pid, 'VmHWM')));
  };
  const timer = setInterval(sample, 250).unref();
  return () => {
    clearInterval(timer);
    sample();
    return peak || NaN;
  };
}
