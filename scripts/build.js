// Builds dist/: the library and its programs, the bundles that Lambda runs and, with --types, the declarations.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const shared = { absWorkingDir: root, bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };

/** A few shared chunks start faster than a file per module. */
const library = {
  ...shared,
  entryPoints: {
    index: 'driver/index.ts',
    cli: 'driver/cli/main.ts',
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  format: 'esm',
  splitting: true,
  packages: 'external',
};

/** The web page of `fulgur ui` and `fulgur report`. */
const page = {
  ...shared,
  entryPoints: { page: 'driver/ui/page/main.tsx' },
  outdir: 'dist',
  platform: 'browser',
  target: 'es2022',
  minify: true,
};

rmSync(new URL('../dist/chunks', import.meta.url), { recursive: true, force: true });
await build(library);
await build(page);

if (process.argv.includes('--types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { cwd: root, stdio: ['ignore', 2, 2] });
}
