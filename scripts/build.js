// Builds dist/: the library and its programs, the bundles that Lambda runs and, with --types, the declarations.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const { name, version, type, exports, imports, dependencies } = createRequire(import.meta.url)(
  '../package.json',
);
const shared = { absWorkingDir: root, bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };

/** Every job needs p-limit, and finding it would take longer than running it. */
const unbundled = Object.keys(dependencies).filter((name) => name !== 'p-limit');

/** A few shared chunks start faster than a file per module. */
const library = {
  ...shared,
  entryPoints: { index: 'driver/index.ts' },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  format: 'esm',
  splitting: true,
  external: unbundled,
};

/** The command, and the other programs that it or the library starts. Apart, so that they do not split the library's chunks. */
const command = {
  ...library,
  entryPoints: {
    cli: 'driver/cli/main.ts',
    sweep: 'driver/run/sweep.ts',
    'typescript-loader': 'driver/cli/typescript-loader.ts',
    'module-format': 'driver/cli/module-format.ts',
  },
};

/** One CommonJS file, since starting the ES module loader is much of what a new thread costs. */
const thread = {
  ...shared,
  entryPoints: { thread: 'functions/thread.ts' },
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  format: 'cjs',
  // A bundle's constants become variables, which V8 loads on every use. This writes their values in.
  minifySyntax: true,
  external: unbundled,
  define: { 'import.meta.url': '__fileUrl' },
  banner: { js: "'use strict'; const __fileUrl = require('node:url').pathToFileURL(__filename).href;" },
};

/** The library as a job finds it in the cloud driver, where nothing else is installed. */
const cloudLibrary = {
  ...library,
  entryPoints: { ...library.entryPoints, sweep: command.entryPoints.sweep },
  outdir: 'dist/lambda/driver/library/dist',
  external: ['esbuild'],
  banner: {
    js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
  },
};

const cloudThread = { ...thread, outdir: cloudLibrary.outdir, external: [] };

function writeCloudManifest() {
  const manifest = JSON.stringify({ name, version, type, exports, imports });
  writeFileSync(new URL('../dist/lambda/driver/library/package.json', import.meta.url), manifest);
}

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
  entryPoints: { 'driver/index': 'driver/cloud/handler.ts', task: 'functions/lambda.ts' },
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
rmSync(new URL('../dist/lambda/driver', import.meta.url), { recursive: true, force: true });
await Promise.all(
  [library, command, thread, page, lambda, cloudLibrary, cloudThread].map((options) => build(options)),
);
writeCloudManifest();

if (process.argv.includes('--types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { cwd: root, stdio: ['ignore', 2, 2] });
}
