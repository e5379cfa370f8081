import { createRequire, isBuiltin } from 'node:module';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { OWN_EXPORTS } from './own-exports.ts';

/** What a bundle exports: a loader for each module, by key.  */
export type PackageBundle = Record<string, (() => unknown) | undefined>;

export const requireBuiltin = (name: string): unknown => createRequire(process.execPath)(name);

/** A bundle gets Node's modules and Fulgur, and never a file, so that it behaves alike on threads and on Lambda. */
function requireOutside(name: string): unknown {
  if (name === 'fulgur') return OWN_EXPORTS;
  if (isBuiltin(name)) return requireBuiltin(name);
  const message =
    `Cannot find module '${name}' in a task. A package asked for it in a way that cannot be bundled, ` +
    'or it is not installed on the driver.';
  throw Object.assign(new Error(message), { code: 'MODULE_NOT_FOUND' });
}

export function loadBundle(bytes: Uint8Array, folder: string): PackageBundle {
  const filename = join(folder, 'packages.cjs');
  const module = { exports: {} };
  const parameters = ['module', 'exports', 'require', '__filename', '__dirname'];
  const run = compileFunction(new TextDecoder().decode(bytes), parameters, { filename }) as (
    ...values: unknown[]
  ) => void;
  run(module, module.exports, requireOutside, filename, folder);
  return module.exports;
}
