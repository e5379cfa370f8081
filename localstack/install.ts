// The servers are a package of their own, so that installing Fulgur does not install them.
import { exec } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const MODULES = join(ROOT, 'localstack', 'node_modules');

const INSTALLED = join(MODULES, '.installed-lock.json');
const LOCK = join(ROOT, '.cache', 'localstack-install');
const STALE_LOCK_MS = 5 * 60_000;

/** Installs the servers unless they are current, and gives the Node 24 that runs them. */
export async function installServers(): Promise<string> {
  const wanted = readFileSync(join(ROOT, 'localstack', 'package-lock.json'), 'utf8');
  while (!existsSync(INSTALLED) || readFileSync(INSTALLED, 'utf8') !== wanted) {
    // Two stacks may start at once: the one that makes the folder installs, and the other waits.
    mkdirSync(join(ROOT, '.cache'), { recursive: true });
    try {
      mkdirSync(LOCK);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      const since = statSync(LOCK, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
      if (Date.now() - since > STALE_LOCK_MS) rmSync(LOCK, { recursive: true, force: true });
      await sleep(500);
      continue;
    }
    const unlock = () => rmSync(LOCK, { recursive: true, force: true });
    process.once('exit', unlock);
    try {
      console.error('Installing the local S3 and Lambda servers into localstack/node_modules ...');
      await promisify(exec)('npm ci --ignore-scripts --include=optional', { cwd: join(ROOT, 'localstack') });
      writeFileSync(INSTALLED, wanted);
    } finally {
      process.off('exit', unlock);
      unlock();
    }
  }
  return serverNode();
}

function serverNode(): string {
  const { platform, arch } = process;
  const name = platform === 'darwin' && arch === 'arm64' ? 'bin-darwin' : platform.replace('win32', 'win');
  const node = join(MODULES, `node-${name}-${arch}`, 'bin', platform === 'win32' ? 'node.exe' : 'node');
  if (existsSync(node)) return node;
  if (parseInt(process.versions.node) >= 22) return process.execPath;
  throw new Error(`The local stack has no Node 24 for ${platform}-${arch}. Run it with Node 22 or later.`);
}
