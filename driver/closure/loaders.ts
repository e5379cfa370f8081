// `require('x')` and `import('x')` inside a callback: the driver finds the modules, and the task gets a stand-in.
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import type { Reference } from '../../core/closure/graph.ts';
import type { Draft, Link } from './draft.ts';
import { dynamicImport, fileImport, type PackageImport, packageOf } from './packages.ts';
import { Refusal } from './refusal.ts';
import type { Use } from './uses.ts';
import type { Walk } from './walk.ts';

export const isRequire = (value: unknown): value is NodeJS.Require =>
  typeof value === 'function' && Object.hasOwn(value, 'resolve') && Object.hasOwn(value, 'cache');

export const specifiersOf = (uses: Use[]): (string | undefined)[] =>
  uses.map(({ path, call }) => (path.length === 0 ? call?.literal : undefined));

function loaderDraft(
  from: Draft,
  name: 'require' | 'import',
  specifiers: (string | undefined)[],
  find: (specifier: string) => Reference | Link[],
): Draft {
  const holds = [...new Set(specifiers)].flatMap((specifier): Link[] => {
    if (specifier === undefined) {
      const remedy = `Write ${name}('name') with a literal name, so that the module can be sent.`;
      throw new Refusal('with a module name that is not known in advance', remedy, name);
    }
    let found: Reference | Link[];
    if (isBuiltin(specifier)) found = { kind: 'reference', from: 'node', path: [specifier] };
    else found = specifier === 'fulgur' ? { kind: 'reference', from: 'fulgur', path: [] } : find(specifier);
    return [specifier, Array.isArray(found) ? found[0] : { head: found, trail: { from } }];
  });
  return { head: { kind: 'loader', async: name === 'import' }, holds, trail: { from } };
}

function bundled(walk: Walk, module: PackageImport): Reference {
  walk.packages.set(module.key, module);
  return { kind: 'reference', from: 'package', path: [module.key] };
}

export function requireDraft(walk: Walk, from: Draft, require: NodeJS.Require, uses: Use[]): Draft {
  return loaderDraft(from, 'require', specifiersOf(uses), (specifier) => {
    const variable = `require('${specifier}')`;
    let file: string;
    try {
      file = require.resolve(specifier);
    } catch {
      throw new Refusal('a module that cannot be found', 'Install it, or correct its name.', variable);
    }
    return packageOf(file)
      ? bundled(walk, fileImport(file))
      : [walk.link(require(specifier), { from, variable })];
  });
}

export function importDraft(
  walk: Walk,
  from: Draft,
  file: string,
  specifiers: (string | undefined)[],
): Draft {
  const folder = isAbsolute(file) ? dirname(file) : process.cwd();
  return loaderDraft(from, 'import', specifiers, (specifier) => {
    if (/^(\.|\/|file:)/.test(specifier) && !specifier.includes('node_modules/')) {
      const remedy = 'Import it at the top of the file instead: what the callback uses of it will travel.';
      throw new Refusal('one of your own modules', remedy, `import('${specifier}')`);
    }
    // Vite rewrites a package's name to its path: from the project's root, or from /@fs.
    const path = specifier.startsWith('/node_modules/')
      ? process.cwd() + specifier
      : specifier.replace(/^\/@fs/, '');
    return bundled(walk, dynamicImport(path, folder));
  });
}
