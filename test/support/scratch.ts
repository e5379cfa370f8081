import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

/** A directory that is removed when the current test ends. */
export function testFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'fulgur-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A directory that is removed after the enclosing suite, or the file. Call it before adding hooks that use it. */
export function suiteFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'fulgur-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The paths of the files below a directory, at any depth, that contain `part`. */
export const filesBelow = (folder: string, part = ''): string[] =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => path.includes(part))
    .sort();
