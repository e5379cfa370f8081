// Of a module, a function takes only the members that it names: the rest may be large, or unable to travel.
import { Module } from 'node:module';
import { types } from 'node:util';
import type { Draft, Link, Trail } from './draft.ts';
import { commonJsModules } from './packages.ts';
import { descriptorOf } from './properties.ts';
import { Refusal } from './refusal.ts';
import { textOf } from './syntax.ts';
import type { Use } from './uses.ts';
import type { Walk } from './walk.ts';

/** The variables in which vitest and esbuild keep an imported module. */
const TRANSPILED = /^(__vi(te_ssr)?_import_\d+__|import_\w+)$/;

type Path = Pick<Use, 'path' | 'call' | 'written'>;

function isNamespace(value: unknown, name = ''): value is object {
  if (typeof value !== 'object' || value === null) return false;
  if (types.isModuleNamespaceObject(value)) return true;
  // Vitest runs a CommonJS file by itself, and Node's list of modules lacks it.
  if (name === 'exports' && types.isProxy(value)) return true;
  if (types.isProxy(value))
    return TRANSPILED.test(name) || Reflect.get(value, Symbol.toStringTag) === 'Module';
  if (value instanceof Module || descriptorOf(value, Symbol.toStringTag).value === 'Module') return true;
  if (Object.hasOwn(value, '__esModule') || isInterop(value, name)) return true;
  if (Reflect.getPrototypeOf(value) !== Object.prototype) return false;
  const modules = commonJsModules();
  for (const file in modules) if (modules[file]?.exports === value) return true;
  return false;
}

/** esbuild wraps a required module in an object that has `default`, and one kind of getter for all the rest. */
function isInterop(value: object, name: string): boolean {
  if (!Object.hasOwn(value, 'default')) return false;
  const getters = Object.keys(value).flatMap((key) =>
    key === 'default' ? [] : [descriptorOf(value, key).get],
  );
  const texts = new Set(getters.map((getter) => getter && textOf(getter)));
  return TRANSPILED.test(name) || (texts.size === 1 && /^\(\) ?=> ?\w+\[\w+\]$/.test([...texts][0] ?? ''));
}

function read(namespace: object, key: string): unknown {
  try {
    return Reflect.get(namespace, key);
  } catch {
    throw new Refusal(
      'which its module has not defined yet',
      'Break the cycle of imports that leads to it.',
      key,
    );
  }
}

/** The namespace of a CommonJS module repeats the members of its default export. */
function mirrors(namespace: object, exports: unknown): exports is object {
  if (typeof exports !== 'object' || exports === null || Reflect.getPrototypeOf(exports) !== Object.prototype)
    return false;
  const keys = Object.keys(exports);
  return (
    keys.length > 0 &&
    keys.every((key) => key in namespace && descriptorOf(exports, key).value === read(namespace, key))
  );
}

/** A method that is called on its module may reach any other member through `this`. */
function needsWhole(namespace: object, { path, call }: Path): boolean {
  if (path.length === 0) return true;
  if (!call || path.length > 1 || types.isModuleNamespaceObject(namespace)) return false;
  const member = read(namespace, path[0]);
  return typeof member === 'function' && /\bthis\b/.test(textOf(member));
}

/** Links the value of a variable, given how the function uses it. */
export function linkUsed(walk: Walk, used: unknown, trail: Trail, uses: Path[]): Link {
  const value = used as object;
  if (!walk.namespaces.has(value) && !isNamespace(value, trail.variable)) return walk.link(value, trail);
  walk.namespaces.add(value);
  const hidden = TRANSPILED.test(trail.variable ?? '');
  if (hidden) trail = { from: trail.from };
  if (uses.some((use) => needsWhole(value, use))) return walk.link(value, trail);
  const draft: Draft = { head: { kind: 'object' }, properties: [], trail, readOnly: true };
  walk.excerpts.push({
    namespace: value,
    draft,
    written: uses.some(({ written, path }) => written && path.length === 1),
  });
  for (const key of new Set(uses.map(({ path }) => path[0]))) {
    const inner = uses
      .filter(({ path }) => path[0] === key)
      .map((use) => ({ ...use, path: use.path.slice(1) }));
    const step = hidden ? { from: trail.from, variable: key } : { from: draft, key };
    const member = read(value, key);
    if (key === 'default' && mirrors(value, member)) walk.namespaces.add(member);
    draft.properties!.push([key, linkUsed(walk, member, step, inner)]);
  }
  return draft;
}

/** Each function has an excerpt of its own, unless one assigns to a member, as in `exports.count++`. */
export function joinWrittenExcerpts(walk: Walk): void {
  for (const namespace of new Set(walk.excerpts.flatMap((e) => (e.written ? [e.namespace] : [])))) {
    const drafts = walk.excerpts
      .filter((excerpt) => excerpt.namespace === namespace)
      .map(({ draft }) => draft);
    const properties = drafts.flatMap((draft) => draft.properties!);
    const joined = walk.drafts.get(namespace) ?? { head: { kind: 'object' }, properties, trail: {} };
    for (const draft of drafts)
      Object.assign(draft, { head: { kind: 'alias' }, needs: [joined], properties: undefined });
  }
}

export function describeWholeNamespace(walk: Walk, draft: Draft, namespace: object): void {
  const keys = Object.keys(namespace);
  draft.properties = keys.map((key) => [key, walk.link(read(namespace, key), { from: draft, key })]);
}

/** The values along a path of members, as far as they can be read without running the user's getters. */
export function valuesAlong(walk: Walk, root: unknown, path: string[]): unknown[] {
  const values = [root];
  for (const key of path) {
    const holder = values.at(-1);
    if (Object(holder) !== holder) break;
    if (walk.namespaces.has(holder as object)) values.push(read(holder as object, key));
    else if (!types.isProxy(holder)) values.push(descriptorOf(holder as object, key).value);
    else break;
  }
  return values;
}
