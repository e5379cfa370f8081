// Python packages for the suites and benchmarks, each set in a virtual environment of its own.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const cacheDir = resolve(
  process.env.FULGUR_CACHE_DIR || fileURLToPath(new URL('../.cache', import.meta.url)),
);

export function pythonWith(name, packages) {
  const loose = packages.find((requirement) => !requirement.includes('=='));
  if (loose) throw new Error(`Pin the Python package "${loose}" to a version, as in "${loose}==1.2.3".`);

  const hash = createHash('sha256').update(packages.toSorted().join(' ')).digest('hex').slice(0, 8);
  const folder = join(cacheDir, 'python', `${name}-${hash}`);
  if (!existsSync(join(folder, 'installed'))) {
    const installer = fileURLToPath(new URL('install_venv.py', import.meta.url));
    try {
      execFileSync('python3', [installer, folder, ...packages], { stdio: ['ignore', 2, 2] });
    } catch (cause) {
      throw new Error(
        `Cannot install ${packages.join(', ')}. It needs python3 with its venv module ` +
          '(on Debian: apt-get install python3-venv) and access to PyPI.',
        { cause },
      );
    }
  }
  return join(folder, 'bin');
}
