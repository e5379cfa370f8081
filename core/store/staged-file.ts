// A directory store writes under a hidden name beside the target, then renames, so no reader sees half a file.
import { createHash, randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from './directory-errors.ts';
import type { PutCondition } from './store.ts';

const PREFIX = '.fulgur-staged-';

/** A lock is held for two system calls, so one this old belongs to a process that was killed. */
const STALE_LOCK_MS = 10_000;

export const isStaged = (name: string): boolean => name.startsWith(PREFIX);

export const versionOf = (stats: fs.BigIntStats): string => `${stats.ino}-${stats.size}-${stats.mtimeNs}`;

/** Opens a new hidden file in `folder`. Its name records how many folders were made to hold it. */
export function stage(folder: string, made = 0): { fd: number; path: string } {
  for (let tries = 1; ; tries++) {
    const path = join(folder, `${PREFIX}${made}-${randomUUID()}`);
    try {
      return { fd: fs.openSync(path, 'wx'), path };
    } catch (error) {
      // More than one try is needed when a neighbour's `discard` removes the folder in between.
      if (codeOf(error) !== 'ENOENT' || tries === 5) throw error;
      const first = fs.mkdirSync(folder, { recursive: true });
      if (first) made = relative(dirname(first), folder).split(sep).length;
    }
  }
}

/** How many folders were made for the files staged in `folder`, so that the last one out can remove them. */
export function foldersMadeFor(folder: string): number {
  let entries: fs.Dir | undefined;
  try {
    entries = fs.opendirSync(folder);
    return foldersMade(entries.readSync()?.name ?? '');
  } catch {
    return 0;
  } finally {
    entries?.closeSync();
  }
}

const foldersMade = (name: string): number => (isStaged(name) && parseInt(name.slice(PREFIX.length))) || 0;

/** Removes a staged file, and the folders that were made for it unless they hold something else. */
export function discard(path: string): void {
  try {
    fs.unlinkSync(path);
    for (let left = foldersMade(basename(path)); left > 0; left--) fs.rmdirSync((path = dirname(path)));
  } catch (error) {
    if (!['ENOENT', 'ENOTDIR', 'ENOTEMPTY', 'EEXIST'].includes(codeOf(error))) throw error;
  }
}

/** Gives the version of a finished file. The kernel's own clock is too coarse to tell quick rewrites apart. */
export function stamp(fd: number): string {
  const seconds = (Date.now() + (performance.now() % 1)) / 1000;
  fs.futimesSync(fd, seconds, seconds);
  return versionOf(fs.fstatSync(fd, { bigint: true }));
}

/** Gives a staged file its real name if the condition holds, against other processes too. */
export async function publish(staged: string, target: string, condition?: PutCondition): Promise<boolean> {
  if (!condition) {
    fs.renameSync(staged, target);
    return true;
  }
  if ('ifAbsent' in condition) {
    try {
      fs.linkSync(staged, target);
      fs.unlinkSync(staged);
      return true;
    } catch (error) {
      if (codeOf(error) === 'EEXIST') return false;
      // Some file systems have no hard links; the lock serves there.
    }
  }
  const lock = await acquireLock(target);
  try {
    const stats = fs.statSync(target, { bigint: true, throwIfNoEntry: false });
    const holds = 'ifAbsent' in condition ? !stats : !!stats && versionOf(stats) === condition.ifVersion;
    if (holds) fs.renameSync(staged, target);
    return holds;
  } finally {
    fs.rmSync(lock, { force: true });
  }
}

async function acquireLock(target: string): Promise<string> {
  const lock = join(
    dirname(target),
    `${PREFIX}lock-${createHash('sha1').update(basename(target)).digest('hex')}`,
  );
  for (;;) {
    try {
      fs.closeSync(fs.openSync(lock, 'wx'));
      return lock;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    const held = fs.statSync(lock, { throwIfNoEntry: false });
    if (held && Math.abs(Date.now() - held.mtimeMs) > STALE_LOCK_MS) fs.rmSync(lock, { force: true });
    else await sleep(1 + Math.random() * 10);
  }
}
