// A class's text defines most of its members again. These functions tell those from what was added afterwards.
import type { Draft, Link } from './draft.ts';
import type { Scope } from './inspector.ts';
import { descriptorOf } from './properties.ts';
import { Refusal } from './refusal.ts';
import { type Edit, isNative, NEEDS, type Syntax, textOf } from './syntax.ts';
import type { Walk } from './walk.ts';

export interface Member {
  holder: object;
  key: PropertyKey;
  role: 'value' | 'get' | 'set';
}

const ROLES = ['value', 'get', 'set'] as const;

export const isClass = (value: unknown): value is { prototype: object } =>
  typeof value === 'function' && Object.hasOwn(value, 'prototype') && /^class\b/.test(textOf(value));

/** The methods and accessors that a class still has from its own text. */
export function membersOf(type: { prototype: object }): Map<object, Member> {
  const members = new Map<object, Member>();
  const text = textOf(type);
  for (const holder of [type, type.prototype]) {
    for (const key of Reflect.ownKeys(holder)) {
      const name =
        typeof key === 'symbol' ? (key.description === undefined ? '' : `[${key.description}]`) : key;
      for (const role of ROLES) {
        const fn = descriptorOf(holder, key)[role];
        if (typeof fn !== 'function' || fn === type || descriptorOf(holder, key).enumerable || isNative(fn))
          continue;
        if (fn.name !== (role === 'value' ? name : `${role} ${name}`) || !text.includes(textOf(fn))) continue;
        members.set(fn, { holder, key, role });
      }
    }
  }
  return members;
}

/** The own keys of a class or its prototype that running the class's text would not restore. */
export function addedKeys(holder: object, members: Map<object, Member>): PropertyKey[] {
  return Reflect.ownKeys(holder).filter((key) => {
    const descriptor = descriptorOf(holder, key);
    const parts =
      'value' in descriptor ? [descriptor.value] : [descriptor.get, descriptor.set].filter(Boolean);
    return !parts.every(
      (fn) => members.get(fn as object)?.key === key && members.get(fn as object)?.holder === holder,
    );
  });
}

/** The variables of a computed key may be gone by now, so the key itself is passed in, after the parent class. */
export function classNeeds(walk: Walk, draft: Draft, type: object, syntax: Syntax, scopes: Scope[]): Edit[] {
  const { prototype } = type as { prototype: object };
  const parent =
    syntax.class!.extends && Reflect.getPrototypeOf(prototype) ? Reflect.getPrototypeOf(type) : null;
  const needs: Link[] = [
    walk.link(parent, { from: draft, variable: (parent as { name?: string } | null)?.name }),
  ];
  draft.needs = needs;
  const members = [...membersOf(type as { prototype: object })];
  return syntax.class!.keys.map(({ start, end, member, method }) => {
    const index = members.findIndex(([fn]) => textOf(fn) === method);
    if (method !== undefined && index < 0) return { ...member, text: ';' };
    const key =
      index >= 0 ? members.splice(index, 1)[0][1].key : fieldKey(syntax.text.slice(start, end), scopes);
    return { start, end, text: `${NEEDS}[${needs.push(walk.link(key, { from: draft })) - 1}]` };
  });
}

function fieldKey(expression: string, scopes: Scope[]): unknown {
  const [name, ...path] = expression.split('.');
  const scope = scopes.find(({ object }) => name in object);
  if (scope && /^[\w$.]+$/.test(expression)) {
    return path.reduce((holder, key) => (holder as Record<string, unknown>)[key], scope.object[name]);
  }
  const remedy = 'Assign that field in the constructor instead.';
  throw new Refusal(
    'the computed name of a field, whose value is no longer known',
    remedy,
    `[${expression}]`,
  );
}
