import { types } from 'node:util';
import type { Reference } from '../../core/closure/graph.ts';

/** Beyond this, an object below a module's exports is a table of data and not an interface. */
const MOST_KEYS = 2000;
/** These lead out of a built-in into the user's program. */
const SKIPPED =
  /^(_cache|_events|_extensions|mainModule|prepareStackTrace|caller|arguments|env|globalAgent|repl)$/;

/** Maps the functions, objects and symbols that modules export to the shortest path that reaches each. */
export class ExportIndex {
  private readonly paths = new Map<unknown, Reference>();

  get isEmpty(): boolean {
    return this.paths.size === 0;
  }

  get(value: unknown): Reference | undefined {
    return this.paths.get(value);
  }

  /** Getters are run only on a package's roots, where compiled modules keep their exports. */
  add(roots: [value: unknown, at: Reference][], depth = 3): void {
    let level = roots.filter(([value, at]) => this.claim(value, at));
    for (let step = 0; step < depth; step++) {
      const next: typeof roots = [];
      for (const [holder, at] of level) {
        if (typeof holder === 'symbol' || types.isProxy(holder)) continue;
        if ((Array.isArray(holder) && holder.length > 0) || ArrayBuffer.isView(holder)) continue;
        const isPackage = at.from === 'package';
        const keys = Object.getOwnPropertyNames(holder);
        if (step > 0 && keys.length > MOST_KEYS) continue;
        // What an exported object holds, methods aside, may be state that only the driver's copy has built up.
        const methodsOnly = step > 0 && isPackage && !isInterface(holder as object, at);
        for (const key of keys) {
          const value = read(holder as object, key, isPackage && step === 0);
          if (!isIndexable(value) || this.paths.has(value) || SKIPPED.test(key)) continue;
          if (methodsOnly && typeof value !== 'function') continue;
          const inner = { ...at, path: [...at.path, key] };
          this.paths.set(value, inner);
          next.push([value, inner]);
        }
      }
      level = next;
    }
  }

  private claim(value: unknown, at: Reference): boolean {
    if (!isIndexable(value)) return false;
    if (!this.paths.has(value)) this.paths.set(value, at);
    return true;
  }
}

const isIndexable = (value: unknown): boolean =>
  typeof value === 'symbol' || (Object(value) === value && value !== globalThis);

const isInterface = (holder: object, { path }: Reference): boolean =>
  typeof holder === 'function' || types.isModuleNamespaceObject(holder) || path.at(-1) === 'prototype';

function read(holder: object, key: string, runGetter: boolean): unknown {
  try {
    return runGetter ? Reflect.get(holder, key) : Reflect.getOwnPropertyDescriptor(holder, key)?.value;
  } catch {
    return undefined;
  }
}
