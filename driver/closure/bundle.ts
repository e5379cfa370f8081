import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, parse, resolve } from 'node:path';
import type { BuildFailure, Plugin } from 'esbuild';
import { loadBundle } from '../../core/closure/package-bundle.ts';
import { Recent } from '../../core/recent.ts';
import { ClosureError, messageOf } from '../../core/errors.ts';
import { type Parcel, parcelOf } from '../../core/parcel.ts';
import {
  commonJsModules,
  isPrepared,
  type PackageImport,
  packageName,
  packageOf,
  PREPARED_BUNDLE,
} from './packages.ts';

const bundles = new Recent<string, Promise<Parcel>>(32);

/** One module that holds all the packages of a job. */
export function bundlePackages(imports: PackageImport[]): Promise<Parcel | undefined> {
  if (imports.length === 0) return Promise.resolve(undefined);
  const prepared = imports.find(({ specifier }) => isPrepared(specifier));
  if (prepared) {
    const file = join(dirname(prepared.specifier), PREPARED_BUNDLE);
    return bundles.get(file) ?? bundles.set(file, readFile(file).then(parcelOf));
  }
  const modules = [...new Map(imports.map((module) => [module.key, module])).values()];
  modules.sort((a, b) => (a.key < b.key ? -1 : 1));
  const key = modules.map((module) => module.key).join('\n');
  const known = bundles.get(key);
  if (known) return known;
  const bundle = bundles.set(key, build(modules));
  // In a REPL, the missing package may be installed before the next try.
  bundle.catch(() => bundles.delete(key));
  return bundle;
}

const NATIVE_REMEDY =
  'A native addon cannot travel to a task: use a package written in JavaScript or WebAssembly instead.';
const ADDON_LOADERS = /^(bindings|node-gyp-build(-optional-packages)?|(@mapbox\/)?node-pre-gyp)$/;
const ENTRY = 'fulgur-module:';
/** A made-up ES module that imports an entry, so that it is resolved and wrapped as `import` does it. */
const IMPORTER = 'fulgur-importer:';

/** Packages often try an addon or an optional dependency and do without, so these fail only if they are loaded. */
function resolver(modules: PackageImport[], addonUsers: Set<string>): Plugin {
  return {
    name: 'fulgur',
    setup(build) {
      build.onResolve({ filter: /./ }, async ({ path, importer, resolveDir, kind, pluginData }) => {
        if (pluginData) return undefined;
        if (path === 'fulgur') return { external: true };
        if (path.startsWith(IMPORTER))
          return { path: `${path.slice(IMPORTER.length)}.mjs`, namespace: 'importer' };
        const entry = path.startsWith(ENTRY) ? modules[Number(path.slice(ENTRY.length))] : undefined;
        if (entry)
          return build.resolve(entry.specifier, {
            kind,
            resolveDir: entry.from ?? resolveDir,
            pluginData: true,
          });
        if (path.endsWith('.node') || ADDON_LOADERS.test(path)) {
          addonUsers.add(importer);
          return { path: path.endsWith('.node') ? 'addon' : 'loader', namespace: 'native' };
        }
        if (path.startsWith('.')) return undefined;
        const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: true });
        if (found.errors.length > 0) return { external: true };
        if (!found.path.endsWith('.node')) return found;
        addonUsers.add(importer);
        return { path: 'addon', namespace: 'native' };
      });
      build.onLoad({ filter: /./, namespace: 'importer' }, ({ path }) => ({
        contents: `export * as namespace from '${ENTRY}${parseInt(path)}';`,
      }));
      build.onLoad({ filter: /./, namespace: 'native' }, ({ path }) => {
        const refuse = `() => { throw new Error(${JSON.stringify(NATIVE_REMEDY)}); }`;
        return {
          contents:
            path === 'addon'
              ? `(${refuse})();`
              : `module.exports = ${refuse}; module.exports.find = module.exports;`,
        };
      });
    },
  };
}

async function build(modules: PackageImport[]): Promise<Parcel> {
  const names = [...new Set(modules.map(({ specifier }) => packageName(specifier)))].join(', ');
  const loaders = modules.map(
    ({ key, from }, index) =>
      `${JSON.stringify(key)}: () => require('${from ? IMPORTER : ENTRY}${index}')${from ? '.namespace' : ''}`,
  );
  const addonUsers = new Set<string>();
  const { root } = parse(process.cwd());
  const esbuild = await import('esbuild');
  const result = await esbuild
    .build({
      stdin: {
        contents: `fulgurModule.exports = {\n${loaders.join(',\n')}\n};`,
        resolveDir: root,
        sourcefile: 'packages.mjs',
      },
      absWorkingDir: root,
      bundle: true,
      write: false,
      metafile: true,
      platform: 'node',
      target: 'node20',
      format: 'cjs',
      // Resolve as Node does, so that a task runs the files that the driver runs.
      conditions: [],
      mainFields: ['main'],
      keepNames: true,
      supported: { 'dynamic-import': false },
      define: {
        'import.meta.url': 'fulgurUrl',
        'import.meta.dirname': '__dirname',
        'import.meta.filename': '__filename',
      },
      banner: {
        js: `const fulgurModule = module, fulgurUrl = require('node:url').pathToFileURL(__filename).href;`,
      },
      logLevel: 'silent',
      plugins: [resolver(modules, addonUsers)],
    })
    .catch((error: BuildFailure) => {
      const [{ text, location } = { text: error.message, location: null }] = error.errors ?? [];
      const place =
        location && packageOf(root + location.file) ? ` in ${root}${location.file}:${location.line}` : '';
      const remedy = 'Check that the package is installed, or use another.';
      throw new ClosureError(`Cannot bundle ${names} for tasks: ${text}${place}. ${remedy}`, {
        cause: error,
      });
    });
  const parcel = parcelOf(result.outputFiles[0].contents);
  const inputs = new Set(Object.keys(result.metafile.inputs).map((file) => resolve(root, file)));
  for (const file of inputs) {
    if (commonJsModules()[file]?.children.some(({ filename }) => filename?.endsWith('.node')))
      addonUsers.add(file);
  }
  if (addonUsers.size > 0) refuseIfAddonIsNeeded(parcel, modules, [...addonUsers].sort());
  return parcel;
}

function refuseIfAddonIsNeeded(bundle: Parcel, modules: PackageImport[], addonUsers: string[]): void {
  const refusal = (file: string, cause?: unknown) =>
    new ClosureError(
      `Cannot send the package ${packageName(file)} to tasks: it needs a native addon. ${NATIVE_REMEDY}`,
      { cause },
    );
  const used = new Set(modules.map(({ specifier }) => packageName(specifier)));
  // Some packages load their addon only on first use, but one that is built around it says so.
  const built = addonUsers.find(
    (file) => used.has(packageName(file)) && existsSync(join(packageOf(file) ?? '', 'binding.gyp')),
  );
  if (built) throw refusal(built);
  try {
    for (const load of Object.values(loadBundle(bundle.bytes, tmpdir()))) load?.();
  } catch (error) {
    throw refusal(addonUsers[0], messageOf(error) === NATIVE_REMEDY ? undefined : error);
  }
}
