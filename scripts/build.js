// Builds dist/: the library and its programs, the bundles that Lambda runs and, with --types, the declarations.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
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

/** Each function is one file that needs no other. Names are kept and lines are short, so that stacks can be read. */
const lambda = {
  ...shared,
  entryPoints: {
    ...(existsSync(`${root}/functions/task.ts`) && { task: 'functions/lambda.ts' }),
  },
  outdir: 'dist/lambda',
  outExtension: { '.js': '.mjs' },
  format: 'esm',
  mainFields: ['module', 'main'],
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
};

rmSync(new URL('../dist/chunks', import.meta.url), { recursive: true, force: true });
mkdirSync(new URL('../dist/lambda', import.meta.url), { recursive: true });
await Promise.all([build(library), build(page), build(lambda)]);

if (process.argv.includes('--types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { cwd: root, stdio: ['ignore', 2, 2] });
}
