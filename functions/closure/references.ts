import { isBuiltin } from 'node:module';
import type { Reference } from '../../core/closure/graph.ts';
import { OWN_EXPORTS } from '../../core/closure/own-exports.ts';
import { type PackageBundle, requireBuiltin } from '../../core/closure/package-bundle.ts';
import { ClosureError, messageOf } from '../../core/errors.ts';

const loaded = new WeakMap<object, { exports?: unknown; error?: Error }>();

function loadPackage(bundle: PackageBundle | undefined, key: string): unknown {
  const load = bundle?.[key];
  if (!load) throw new ClosureError(`The job's bundle of packages lacks ${key}. This is a bug in Fulgur.`);
  try {
    if (!loaded.has(load)) loaded.set(load, { exports: load() });
  } catch (cause) {
    // A bundled module that failed would give its half-made exports to a second try.
    const remedy =
      'Only its JavaScript travels: a package that reads its own files as it loads cannot be used in a callback.';
    const error = new ClosureError(
      `The module ${key} failed to load in a task: ${messageOf(cause)}. ${remedy}`,
      { cause },
    );
    loaded.set(load, { error });
  }
  const { exports, error } = loaded.get(load)!;
  if (error) throw error;
  return exports;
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
