import { isBuiltin } from 'node:module';
import type { Reference } from '../../core/closure/graph.ts';
import { OWN_EXPORTS } from '../../core/closure/own-exports.ts';
import { type PackageBundle, requireBuiltin } from '../../core/closure/package-bundle.ts';
import { ClosureError } from '../../core/errors.ts';

const loaded = new WeakMap<object, unknown>();

function loadPackage(bundle: PackageBundle | undefined, key: string): unknown {
  const load = bundle?.[key];
  if (!load) throw new ClosureError(`The job's bundle of packages lacks ${key}. This is a bug in Fulgur.`);
  if (!loaded.has(load)) loaded.set(load, load());
  return loaded.get(load);
}

/** Finds the worker's own copy of a built-in, of a part of Fulgur, or of a package's export. */
export function resolveReference(
  { from, path }: Reference,
  bundle: () => PackageBundle | undefined,
): unknown {
  const inModule = from === 'node' || from === 'package';
  let value: unknown = from === 'global' ? globalThis : OWN_EXPORTS;
  if (inModule) value = from === 'node' ? requireBuiltin(path[0]) : loadPackage(bundle(), path[0]);
  for (const name of path.slice(inModule ? 1 : 0)) {
    value = (value as Record<string, unknown>)[name];
    if (value !== undefined && value !== null) continue;
    const remedy =
      from === 'package'
        ? 'Tasks load packages afresh: set the package up inside the callback.'
        : `The worker runs Node ${process.version}: use only what that version has.`;
    throw new ClosureError(`A function uses ${path.join('.')}, which the task does not have. ${remedy}`);
  }
  return value;
}

/** Stands in for `require` or `import()`, over the modules that the driver saw the function ask for. */
export function loaderOf(modules: Map<unknown, unknown>, async: boolean): (specifier: string) => unknown {
  if (!async) return (specifier) => modules.get(specifier);
  return (specifier) => {
    const module = modules.get(specifier) as object;
    return Promise.resolve(isBuiltin(specifier) ? { ...module, default: module } : module);
  };
}
