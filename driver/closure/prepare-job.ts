// Prepares a job to run where there is only Node. Each of the user's files is compiled on its own, so modules keep
// their meaning. Packages become one bundle, which the driver loads through stubs and also sends to its tasks.
import { execFile } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { OWN_EXPORTS } from '../../core/closure/own-exports.ts';
import { ClosureError, InputError } from '../../core/errors.ts';
import { bundlePackages } from './bundle.ts';
import { type PackageImport, PREPARED_BUNDLE, PREPARED_FOLDER } from './packages.ts';
import { JobCompiler } from './job-compiler.ts';

export interface PreparedJob {
  /** By relative POSIX path. */
  files: Record<string, Uint8Array>;
  /** The file to run with `node`. The folder must also hold `node_modules/fulgur`. */
  entry: string;
}

const ENTRY = 'start.cjs';
const STUBS = `node_modules/${PREPARED_FOLDER}`;

/** The job runs as the main module, so that checks such as `require.main === module` hold. */
const launcher = (main: string): string => `process.setSourceMapsEnabled(true);
process.argv[1] = require('node:path').join(__dirname, ${JSON.stringify(main)});
require('node:module').runMain(process.argv[1]);
`;

export async function prepareJob(entryPath: string): Promise<PreparedJob> {
  if (!existsSync(entryPath))
    throw new InputError(`There is no job at ${resolve(entryPath)}. Check the path.`);
  const compiler = new JobCompiler(STUBS);
  const main = await compiler.compileFrom(realpathSync(entryPath));
  const texts = { ...compiler.files, ...(await parsers()), [ENTRY]: launcher(main) };
  const files = { ...texts, ...(await packageFiles(compiler.packages)) };
  return {
    files: Object.fromEntries(Object.entries(files).map(([name, contents]) => [name, Buffer.from(contents)])),
    entry: ENTRY,
  };
}

/** Capture loads these with `require`, so no bundle of Fulgur holds them. */
async function parsers(): Promise<Record<string, string>> {
  const entries = ['acorn', 'eslint-scope'].map(async (name) => {
    const entryPoints = [createRequire(import.meta.url).resolve(name)];
    const { outputFiles } = await build({
      entryPoints,
      bundle: true,
      platform: 'node',
      write: false,
      minify: true,
    });
    return [`node_modules/${name}/index.js`, outputFiles[0].text] as const;
  });
  return Object.fromEntries(await Promise.all(entries));
}

async function packageFiles(packages: PackageImport[]): Promise<Record<string, string | Uint8Array>> {
  const bundle = await bundlePackages(packages);
  if (!bundle) return {};
  const names = await exportNames(bundle.bytes, packages);
  const files: Record<string, string | Uint8Array> = { [`${STUBS}/${PREPARED_BUNDLE}`]: bundle.bytes };
  for (const { key, from } of packages) {
    const load = `bundle[${JSON.stringify(key)}]()`;
    files[`${STUBS}/${key}`] = from
      ? `import bundle from './${PREPARED_BUNDLE}';\nconst module = ${load};\n${names[key].map(reExport).join('')}`
      : `const bundle = require('./${PREPARED_BUNDLE}');\nmodule.exports = ${load};\n`;
  }
  return files;
}

const reExport = (name: string, index: number): string =>
  `const e${index} = module[${JSON.stringify(name)}];\nexport { e${index} as ${JSON.stringify(name)} };\n`;

/** An ES stub must name its exports, and only loading a package tells them. That may do anything, so a child does it. */
async function exportNames(bundle: Uint8Array, packages: PackageImport[]): Promise<Record<string, string[]>> {
  const keys = packages.filter(({ from }) => from).map(({ key }) => key);
  if (keys.length === 0) return {};
  const folder = await mkdtemp(join(tmpdir(), 'fulgur-prepare-'));
  const script = `const fulgur = Object.fromEntries(${JSON.stringify(Object.keys(OWN_EXPORTS))}.map((name) => [name, class {}]));
    const module = { exports: {} };
    new Function('module', 'require', '__filename', '__dirname', fs.readFileSync('bundle', 'utf8'))(
      module, (name) => (name === 'fulgur' ? fulgur : require(name)), path.resolve('bundle'), process.cwd());
    const namesOf = (key) => [key, Object.keys(module.exports[key]())];
    fs.writeFileSync('names', JSON.stringify(Object.fromEntries(${JSON.stringify(keys)}.map(namesOf))));
    process.exit();`;
  try {
    await writeFile(join(folder, 'bundle'), bundle);
    await promisify(execFile)(process.execPath, ['-e', `{${script}}`], { cwd: folder, timeout: 60_000 });
    return JSON.parse(await readFile(join(folder, 'names'), 'utf8')) as Record<string, string[]>;
  } catch (error) {
    const reason =
      /^\w*Error.*/m.exec((error as { stderr?: string }).stderr ?? '')?.[0] ?? 'it did not finish';
    throw new ClosureError(
      `Cannot prepare the job: a package that it imports fails to load once bundled (${reason}). ` +
        'Packages that read their own files when they load cannot be submitted: remove that import.',
    );
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
