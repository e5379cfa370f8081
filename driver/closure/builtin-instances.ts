// The instances of built-in classes that can be made again in a task, and what to say of the others.
import { types } from 'node:util';
import { hasNamedKeys, isIndex } from '../../core/named-keys.ts';
import type { Draft, Link } from './draft.ts';
import { internalsOf } from './inspector.ts';
import { bytesParcel, LARGE_BYTES } from './plain-data.ts';
import { MAKE_IN_TASK, Refusal } from './refusal.ts';
import type { Walk } from './walk.ts';

/** The prototype that the node is made with, and the own properties that remain to be copied. */
interface Described {
  prototype: unknown;
  keys: PropertyKey[];
}

const tagOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

export function describeBuiltinInstance(walk: Walk, draft: Draft, value: object): Described | undefined {
  const prototype = Reflect.getPrototypeOf(value);
  if (prototype === Object.prototype) return undefined;
  const construct = (
    name: string,
    needs: Link[],
    keys: PropertyKey[] = Reflect.ownKeys(value),
    options?: object,
  ) => {
    const type = name.split('.');
    Object.assign(draft, { head: { kind: 'instance', type, options }, needs });
    const made = type.reduce<unknown>((holder, key) => Reflect.get(holder as object, key), globalThis);
    return { prototype: (made as { prototype: unknown }).prototype, keys };
  };
  const hold = (items: Iterable<unknown>, keyOf: (index: number) => PropertyKey) =>
    (draft.holds = Array.from(items, (item, index) => walk.link(item, { from: draft, key: keyOf(index) })));

  if (Array.isArray(value)) {
    draft.head = { kind: 'array', length: value.length };
    const keys = Reflect.ownKeys(value).filter((key) => key !== 'length');
    const dense = value.length === 0 || keys[value.length - 1] === String(value.length - 1);
    // The array that a caller wraps its functions in is no part of a chain of names.
    if (dense && !draft.trail.from)
      draft.holds = Array.from(value, (item) => walk.link(item, { from: draft }));
    else if (dense) hold(Array.prototype.values.call(value), (index) => index);
    return { prototype: Array.prototype, keys: dense ? keys.slice(value.length) : keys };
  }
  if (types.isMap(value)) {
    draft.head = { kind: 'map' };
    const items = [...Map.prototype.entries.call(value)].flat();
    hold(items, (index) =>
      index % 2 && typeof items[index - 1] === 'string' ? (items[index - 1] as string) : index >> 1,
    );
    return { prototype: Map.prototype, keys: Reflect.ownKeys(value) };
  }
  if (types.isSet(value)) {
    draft.head = { kind: 'set' };
    hold(Set.prototype.values.call(value), (index) => index);
    return { prototype: Set.prototype, keys: Reflect.ownKeys(value) };
  }
  if (types.isDate(value)) return construct('Date', [Date.prototype.getTime.call(value)]);
  if (types.isRegExp(value)) return construct('RegExp', [value.source, value.flags]);
  if (types.isNativeError(value))
    return construct(
      'Error',
      [],
      Reflect.ownKeys(value).filter((key) => key !== 'stack'),
    );
  if (types.isBoxedPrimitive(value))
    return construct('Object', [walk.link(value.valueOf(), { from: draft })], []);
  if (types.isSharedArrayBuffer(value)) {
    throw new Refusal(
      'a SharedArrayBuffer',
      'Tasks share no memory: use an accumulator, or an ordinary ArrayBuffer.',
    );
  }
  if (types.isArrayBuffer(value)) {
    Object.assign(draft, bufferDraft(walk, draft, value, new Uint8Array(value)));
    return { prototype: ArrayBuffer.prototype, keys: Reflect.ownKeys(value) };
  }
  if (ArrayBuffer.isView(value)) {
    const list = types.isTypedArray(value) ? value : undefined;
    const keys = list && !hasNamedKeys(list) ? [] : Reflect.ownKeys(value).filter((key) => !isIndex(key));
    return construct(tagOf(value), [...memoryOf(walk, draft, value), list?.length ?? value.byteLength], keys);
  }
  if (types.isWeakMap(value) || types.isWeakSet(value)) {
    if (!internalsOf(value).entries?.length)
      return construct(types.isWeakMap(value) ? 'WeakMap' : 'WeakSet', []);
    throw new Refusal(
      `a ${tagOf(value)} that is not empty`,
      `Use a Map or a Set, or create it inside the callback.`,
    );
  }
  const tag = tagOf(value);
  if (tag === 'URL' || tag === 'URLSearchParams') return construct(tag, [(value as URL).toString()], []);
  if (tag === 'TextEncoder') return construct(tag, [], []);
  if (tag === 'TextDecoder') {
    const { encoding, fatal, ignoreBOM } = value as InstanceType<typeof TextDecoder>;
    return construct(tag, [encoding], [], { fatal, ignoreBOM });
  }
  if (tag === 'Intl.Locale') return construct(tag, [(value as Intl.Locale).toString()]);
  if (tag.startsWith('Intl.') && 'resolvedOptions' in value) {
    const { locale, ...options } = (value as Intl.DateTimeFormat).resolvedOptions();
    // `hour12` would override `hourCycle`, which says more.
    return construct(tag, [locale], [], { ...options, hour12: undefined });
  }
  return undefined;
}

function bufferDraft(walk: Walk, from: Draft, owner: object, bytes: Uint8Array): Draft {
  const needs = [walk.dataDraft(bytesParcel(owner, bytes), { from })];
  return { head: { kind: 'buffer' }, needs, trail: from.trail };
}

/** Views of one buffer stay so. But Node's pool holds other people's bytes, and a huge buffer is not worth sending. */
function memoryOf(walk: Walk, draft: Draft, view: ArrayBufferView): [buffer: Link, offset: number] {
  const { buffer, byteOffset, byteLength } = view;
  const pooled = buffer.byteLength === Buffer.poolSize && byteLength < buffer.byteLength;
  const sliver = buffer.byteLength > LARGE_BYTES && byteLength < buffer.byteLength / 2;
  if (types.isSharedArrayBuffer(buffer) || !(pooled || sliver))
    return [walk.link(buffer, { from: draft }), byteOffset];
  return [bufferDraft(walk, draft, view, new Uint8Array(buffer, byteOffset, byteLength)), 0];
}

const CONNECT = 'Connect inside mapPartitions instead.';

const KNOWN: [classes: RegExp, what: string, remedy: string][] = [
  [/^Promise$/, 'a promise', 'Await it on the driver and use its result.'],
  [/Socket$/, 'an open socket', CONNECT],
  [/^Agent$/, 'a pool of connections', CONNECT],
  [/^Server$/, 'a server', 'Read what you need from it into a variable, and use that.'],
  [/^(FileHandle|Dir)$/, 'an open file', 'Open it inside mapPartitions, or send the file with sc.addFile().'],
  [
    /Stream$|^(Readable|Writable|Duplex|Transform|PassThrough)$/,
    'a stream',
    'Open it inside mapPartitions instead.',
  ],
  [
    /Iterator$|Generator$/,
    'an iterator that is under way',
    'Spread it into an array, or create it inside the callback.',
  ],
];

export function refuseBuiltinInstance(value: object, builtinClass: string): never {
  if (types.isExternal(value)) throw new Refusal('a handle of a native addon', MAKE_IN_TASK);
  const known = KNOWN.find(([classes]) => classes.test(builtinClass));
  if (known) throw new Refusal(known[1], known[2]);
  throw new Refusal(
    `an instance of the built-in class ${builtinClass}, which cannot be copied`,
    MAKE_IN_TASK,
  );
}
