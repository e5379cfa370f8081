import { ACCESSOR, FIXED, HIDDEN, type Property, READ_ONLY } from '../../core/closure/graph.ts';
import type { Draft, Link } from './draft.ts';
import type { Walk } from './walk.ts';

export type Descriptor = Omit<PropertyDescriptor, 'value' | 'get' | 'set'> & {
  value?: unknown;
  get?: object;
  set?: object;
};

export const descriptorOf = (holder: object, key: PropertyKey): Descriptor =>
  Reflect.getOwnPropertyDescriptor(holder, key) ?? {};

export function addProperty(walk: Walk, draft: Draft, key: PropertyKey, descriptor: Descriptor): void {
  const trail = { from: draft, key };
  const accessor = !('value' in descriptor);
  const flags =
    (descriptor.enumerable ? 0 : HIDDEN) |
    (descriptor.configurable ? 0 : FIXED) |
    (accessor ? ACCESSOR : descriptor.writable ? 0 : READ_ONLY);
  const property: Property<Link> = [
    walk.link(key, trail),
    walk.link(accessor ? descriptor.get : descriptor.value, trail),
  ];
  if (flags) property.push(flags);
  if (accessor) property.push(walk.link(descriptor.set, trail));
  (draft.properties ??= []).push(property);
}

/** Copies the named own properties as they are, accessors included, and whether the object is frozen. */
export function copyProperties(walk: Walk, draft: Draft, holder: object, keys: PropertyKey[]): void {
  for (const key of keys) addProperty(walk, draft, key, descriptorOf(holder, key));
  if (Object.isExtensible(holder)) return;
  draft.lock = Object.isFrozen(holder) ? 'freeze' : Object.isSealed(holder) ? 'seal' : 'preventExtensions';
}

/** The first few functions among an object's own properties: they tell which package it may come from. */
export function someFunctionsOf(holder: object): object[] {
  const found: object[] = [];
  for (const key of Reflect.ownKeys(holder)) {
    const { value, get } = descriptorOf(holder, key);
    const fn = get ?? value;
    if (typeof fn === 'function' && found.push(fn) === 4) break;
  }
  return found;
}
