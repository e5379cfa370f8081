// Tells packages from the user's code, and finds the module and export by which a task can reach a package's value.
import { createRequire, Module } from 'node:module';
import { basename, dirname, join } from 'node:path';
import type { Reference } from '../../core/closure/graph.ts';
import { ExportIndex } from './export-index.ts';
import { esModules, type Script } from './scripts.ts';

/** A module that a job's bundle must hold. */
export interface PackageImport {
  /** Its name in the bundle. */
  key: string;
  /** A file; or, with `from`, what a callback passes to `import()` in that folder. */
  specifier: string;
  from?: string;
}

/** In a prepared job, this folder of node_modules holds the bundle and a stub for each of its modules. */
export const PREPARED_FOLDER = '.fulgur-packages';
export const PREPARED_BUNDLE = 'bundle.cjs';

export const isPrepared = (file: string): boolean => basename(dirname(file)) === PREPARED_FOLDER;

export const commonJsModules = (): NodeJS.Dict<NodeJS.Module> => createRequire(process.execPath).cache;

/** The folder of the package that holds a file. Fulgur's own callbacks travel as the user's do. */
export function packageOf(file: string): string | undefined {
  const match = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)(?=[\\/])/.exec(file);
  return match && match[1] !== 'fulgur' ? match[0] : undefined;
}

export const packageName = (file: string): string =>
  (packageOf(file) ?? file).replace(/^.*[\\/]node_modules[\\/]/, '');

/** A prepared job runs in a new folder each time, so its keys leave the folder out. */
export const fileImport = (file: string): PackageImport => ({
  key: isPrepared(file) ? basename(file) : file,
  specifier: file,
});

export function dynamicImport(specifier: string, from: string): PackageImport {
  const file = join(from, specifier);
  return isPrepared(file) ? fileImport(file) : { key: `${specifier} from ${from}`, specifier, from };
}

const index = new ExportIndex();
const imports = new Map<string, PackageImport>();
const indexed = new Set<string>();

/**
 * The namespace of an ES module that is already loaded. `require` would do, but under tsx it compiles a second
 * copy; this is the step of `require` that asks the ES loader.
 */
function namespaceOf({ file, url }: Script): unknown {
  if (url.includes('?')) return undefined;
  const module = new Module(file) as Module & { _compile(text: string, file: string, format: string): void };
  try {
    module._compile('', file, 'module');
    return module.exports;
  } catch {
    // It uses top-level await, so its functions travel by value.
    return undefined;
  }
}

/** Modules are indexed in the order of loading, so a value is credited to the entry that the user imported. */
export function indexPackage(folder: string): void {
  const add = (file: string, exports: () => unknown) => {
    if (!file.startsWith(folder) || indexed.has(file) || packageOf(file) !== folder) return;
    if (isPrepared(file) && basename(file) === PREPARED_BUNDLE) return;
    indexed.add(file);
    const module = fileImport(file);
    imports.set(module.key, module);
    index.add([[exports(), { kind: 'reference', from: 'package', path: [module.key] }]]);
  };
  const modules = commonJsModules();
  for (const file in modules) if (modules[file]?.loaded) add(file, () => modules[file]?.exports);
  for (const script of esModules()) add(script.file, () => namespaceOf(script));
}

export function packageExport(value: unknown): { reference: Reference; module: PackageImport } | undefined {
  const reference = index.get(value);
  return reference && { reference, module: imports.get(reference.path[0])! };
}
