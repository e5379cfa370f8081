// Finds the name under which a worker has the same built-in: a global, an export of a Node module, or of Fulgur.
import { builtinModules } from 'node:module';
import { runInNewContext } from 'node:vm';
import type { Reference } from '../../core/closure/graph.ts';
import { OWN_EXPORTS } from '../../core/closure/own-exports.ts';
import { requireBuiltin } from '../../core/closure/package-bundle.ts';
import { ExportIndex } from './export-index.ts';
import { isNative } from './syntax.ts';

const NODE_GLOBALS =
  `AbortController AbortSignal Blob BroadcastChannel Buffer ByteLengthQueuingStrategy CloseEvent
  CompressionStream CountQueuingStrategy Crypto CryptoKey CustomEvent DOMException DecompressionStream Event
  EventTarget File FormData Headers MessageChannel MessageEvent MessagePort Navigator Performance PerformanceEntry
  PerformanceMark PerformanceMeasure PerformanceObserver ReadableStream Request Response SubtleCrypto TextDecoder
  TextDecoderStream TextEncoder TextEncoderStream TransformStream URL URLPattern URLSearchParams WebSocket
  WritableStream atob btoa clearImmediate clearInterval clearTimeout console crypto fetch global navigator
  performance process queueMicrotask setImmediate setInterval setTimeout structuredClone`.split(/\s+/);

let standardNames: Set<string> | undefined;

function standardGlobals(): Set<string> {
  const language = () => runInNewContext('Object.getOwnPropertyNames(globalThis)') as string[];
  return (standardNames ??= new Set([...language(), ...NODE_GLOBALS]));
}

/** Whether every worker has this global. A script or the REPL may have put something else under its name. */
export function isStandardGlobal(name: string, global: object): boolean {
  if (!standardGlobals().has(name)) return false;
  if (name === 'NaN' || name === 'Infinity') return true;
  const value: unknown = Reflect.get(global, name);
  if (typeof value === 'function')
    return Reflect.getOwnPropertyDescriptor(global, name)?.configurable !== false;
  if (typeof value !== 'object' || value === null) return value === undefined;
  return value === global || Symbol.toStringTag in value || ['console', 'navigator'].includes(name);
}

const own = new ExportIndex();
const node = new ExportIndex();
const indexedModules = new Set<string>();
let moduleListLength = -1;

const reference = (from: Reference['from'], ...path: string[]): Reference => ({
  kind: 'reference',
  from,
  path,
});

export function ownExport(value: unknown): Reference | undefined {
  if (own.isEmpty) own.add([[OWN_EXPORTS, reference('fulgur')]]);
  return own.get(value);
}

function indexGlobals(): void {
  // Other getters load large parts of Node. Whatever they give is found by its name instead.
  const eager = ['process', 'Buffer', 'console'];
  const names = [...standardGlobals()].filter((name) => {
    if (name === 'global' || name === 'globalThis') return false;
    const cheap =
      eager.includes(name) || 'value' in (Reflect.getOwnPropertyDescriptor(globalThis, name) ?? {});
    return cheap && /^[a-z]/.test(name) ? isStandardGlobal(name, globalThis) : cheap;
  });
  node.add(
    names.map((name) => [Reflect.get(globalThis, name), reference('global', name)]),
    2,
  );
}

/** Only modules that Node has loaded can be in use, and loading the others is slow or prints warnings. */
function indexLoadedModules(): void {
  const { moduleLoadList } = process as unknown as { moduleLoadList: string[] };
  if (moduleLoadList.length === moduleListLength) return;
  const loaded = new Set(moduleLoadList);
  const names = builtinModules.filter(
    (name) => loaded.has(`NativeModule ${name}`) && !name.startsWith('_') && !indexedModules.has(name),
  );
  names.forEach((name) => indexedModules.add(name));
  node.add(names.map((name) => [requireBuiltin(name), reference('node', `node:${name}`)]));
  moduleListLength = moduleLoadList.length;
}

/** A global that is loaded lazily, or one of another realm, such as a custom REPL's. */
function byName(value: object): Reference | undefined {
  const label: unknown =
    typeof value === 'function'
      ? Reflect.getOwnPropertyDescriptor(value, 'name')?.value
      : Reflect.getOwnPropertyDescriptor(Reflect.getPrototypeOf(value) ?? {}, Symbol.toStringTag)?.value;
  if (typeof label !== 'string') return undefined;
  if (label === 'SubtleCrypto') return reference('global', 'crypto', 'subtle');
  const name = typeof value === 'function' ? label : label.toLowerCase();
  if (!standardGlobals().has(name) || !isStandardGlobal(name, globalThis)) return undefined;
  const foreign =
    typeof value === 'function' && !(value instanceof Function) && /^[A-Z]/.test(name) && isNative(value);
  return foreign || Reflect.get(globalThis, name) === value ? reference('global', name) : undefined;
}

export function builtin(value: object | symbol): Reference | undefined {
  if (value === globalThis) return reference('global');
  if (node.isEmpty) indexGlobals();
  if (!node.get(value)) indexLoadedModules();
  return node.get(value) ?? (typeof value === 'symbol' ? undefined : byName(value));
}
