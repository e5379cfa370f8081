// A task loads its own copy of a package, which knows nothing of what the driver did to the driver's copy.
import { types } from 'node:util';
import type { Reference } from '../../core/closure/graph.ts';
import { builtin } from './builtins.ts';
import { isClass } from './class-members.ts';
import { type Draft, outermostOpaque } from './draft.ts';
import type { Found } from './function-source.ts';
import { valuesIn } from './inspector.ts';
import { commonJsModules, isPrepared, packageExport, packageName, packageOf } from './packages.ts';
import { addProperty, descriptorOf } from './properties.ts';
import { MAKE_IN_TASK, Refusal } from './refusal.ts';
import { homeOf } from './scripts.ts';
import { type FreeVariable, isNative } from './syntax.ts';
import type { Walk } from './walk.ts';

function prototypeOfClass(value: unknown): object | undefined {
  if (typeof value !== 'function' || types.isProxy(value) || isNative(value)) return undefined;
  const prototype = descriptorOf(value, 'prototype').value;
  if (typeof prototype !== 'object' || prototype === null) return undefined;
  return isClass(value) || Reflect.ownKeys(prototype).length > 1 ? prototype : undefined;
}

/** A class that a function reaches through a package's export, as in `new geo.Point()`, may make records too. */
export function noteClass(walk: Walk, from: Draft, value: unknown): void {
  const prototype = prototypeOfClass(value);
  if (
    prototype &&
    walk.packageOf(homeOf(value as object)) &&
    walk.referenceTo(value as object, [value as object])
  ) {
    walk.linkPrototype(prototype, from);
  }
}

export function describePackageValue(walk: Walk, draft: Draft, value: object, reference: Reference): void {
  draft.head = reference;
  if (reference.from !== 'package') return;
  const prototype = prototypeOfClass(value);
  if (prototype) {
    walk.linkPrototype(prototype, draft);
    // Settings such as `Decimal.precision` live on the class, and change its answers.
    for (const key of Object.keys(value)) {
      const descriptor = descriptorOf(value, key);
      const isSetting = typeof descriptor.value === 'number' || typeof descriptor.value === 'boolean';
      if (isSetting && descriptor.writable) addProperty(walk, draft, key, descriptor);
    }
  }
  const { specifier: file } = packageExport(value)!.module;
  const patch = [value, prototype].map((holder) => holder && findPatch(holder, file)).find(Boolean);
  if (patch === undefined) return;
  walk.host.warn(
    `The function at ${walk.site} uses the package ${packageName(file)}, whose "${patch}" was added or replaced ` +
      'after it was loaded, as plug-ins do. A task loads the package afresh: repeat that set-up inside the callback.',
  );
}

/**
 * A function that a package made but does not export travels by value. In the fields of one of the package's
 * objects, such as a schema or a client, it shows that making the object changed the package too.
 */
export function refuseInnerClosure({ trail }: Draft): void {
  const inField = trail.key !== undefined && trail.from?.head.kind === 'object' && !trail.from.classId;
  if (inField && outermostOpaque(trail))
    throw new Refusal("a part of its package's inner workings", MAKE_IN_TASK);
}

/** A copy of a package's private marker would not equal the marker of the task's own copy of the package. */
export function refuseSentinel({ name, uses }: FreeVariable, { value, scopes }: Found): void {
  const compared = typeof value === 'object' && value !== null && uses.some((use) => use.compared);
  const unique = typeof value === 'symbol' ? Symbol.keyFor(value) === undefined : compared;
  if (!unique || packageExport(value) || builtin(value as object) || value === globalThis) return;
  const isOfModule = valuesIn(scopes[0]).some((other) => typeof other === 'function' && packageExport(other));
  if (isOfModule) throw new Refusal('a private marker of its package', MAKE_IN_TASK, name);
}

const dependencies = new Map<string, Set<string>>();

/** The files that loading a CommonJS module loads; undefined for an ES module, which keeps no such list. */
function filesLoadedBy(file: string): Set<string> | undefined {
  const module = commonJsModules()[file];
  if (!module || isPrepared(file) || types.isModuleNamespaceObject(module.exports)) return undefined;
  if (!dependencies.has(file)) {
    const modules = new Set([module]);
    for (const { children } of modules) for (const child of children) modules.add(child);
    dependencies.set(file, new Set([...modules].map(({ filename }) => filename)));
  }
  return dependencies.get(file);
}

/** The name of a method that comes from a file which the package itself does not load. */
function findPatch(holder: object, file: string): string | undefined {
  const loaded = filesLoadedBy(file);
  return Object.getOwnPropertyNames(holder).find((key) => {
    const method = descriptorOf(holder, key).value;
    const script = typeof method === 'function' ? homeOf(method) : undefined;
    if (!script || !/^(file:|\/|\w:)/.test(script.url)) return false;
    return loaded && !script.details?.isModule
      ? !loaded.has(script.file)
      : packageOf(script.file) === undefined;
  });
}
