// Makes a clone ready to run: installs what is missing and builds what is stale. Prints only to stderr.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const quiet = { cwd: root, stdio: ['ignore', 2, 2] };
const changedAt = (path) => (existsSync(join(root, path)) ? statSync(join(root, path)).mtimeMs : 0);

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  execSync('npm ci --include=dev --ignore-scripts', quiet);
}

const sources = ['core', 'driver', 'functions', 'scripts'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)),
);
const builtAt = changedAt('dist/types/driver/index.d.ts');
if (['package-lock.json', ...sources].some((file) => changedAt(file) > builtAt)) {
  execFileSync(process.execPath, ['scripts/build.js', '--types'], quiet);
}
