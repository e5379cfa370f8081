// Two functions that use one variable, which one of them assigns, must share it in the task too. The inspector
// shows copies of scopes, so two calls of one factory can look the same; only a heap snapshot tells them apart.
import { types } from 'node:util';
import type { Binding } from './factory-code.ts';
import { contextsOf } from './heap-contexts.ts';
import { internalsOf, type Position, type Scope, valuesIn } from './inspector.ts';
import { Refusal } from './refusal.ts';
import { isNative } from './syntax.ts';

/** One function's hold on a variable of a scope around it. */
export interface Capture {
  fn: object;
  position: Position;
  binding: Binding;
  /** The scope that declares the variable, and those around it. */
  scopes: Scope[];
}

const isGlobal = ({ description }: Scope): boolean => description === 'Global' || description === 'Script';

function sameValues(a: Scope, b: Scope): boolean {
  if (a.description !== b.description || Object.keys(a.object).join() !== Object.keys(b.object).join())
    return false;
  const values = valuesIn(b);
  return valuesIn(a).every((value, index) => Object.is(value, values[index]));
}

function lookAlike(a: Capture, b: Capture): boolean {
  if (isGlobal(a.scopes[0])) return a.scopes[0].description === b.scopes[0].description;
  if (a.position.scriptId !== b.position.scriptId || a.scopes.length !== b.scopes.length) return false;
  return a.scopes.every((scope, index) => isGlobal(scope) || sameValues(scope, b.scopes[index]));
}

function groupBy<T>(items: T[], same: (a: T, b: T) => boolean): T[][] {
  const groups: T[][] = [];
  for (const item of items) {
    const group = groups.find(([first]) => same(first, item));
    if (group) group.push(item);
    else groups.push([item]);
  }
  return groups;
}

/** The groups of two or more captures that hold one assigned variable. */
export function findShared(captures: Capture[]): Capture[][] {
  const nameOf = ({ binding }: Capture) => binding.variable.name;
  const isShared = (group: Capture[]) =>
    group.length > 1 && group.some(({ binding }) => binding.variable.assigned);
  const assigned = new Set(captures.filter(({ binding }) => binding.variable.assigned).map(nameOf));
  const candidates = captures.filter((capture) => assigned.has(nameOf(capture)));
  const groups = groupBy(candidates, (a, b) => nameOf(a) === nameOf(b) && lookAlike(a, b)).filter(isShared);
  const isTopLevel = ([{ scopes }]: Capture[]) => isGlobal(scopes[0]) || scopes[0].description === 'Module';
  const doubtful = groups.filter((group) => !isTopLevel(group) && !holdsItsOwnFunction(group));
  if (doubtful.length === 0) return groups;
  const contexts = contextsOf(doubtful.flat(), nameOf);
  const split = (group: Capture[]) =>
    contexts ? groupBy(group, (a, b) => contexts.get(a) === contexts.get(b)) : [assumeShared(group)];
  return groups.flatMap((group) => (doubtful.includes(group) ? split(group) : [group])).filter(isShared);
}

/** A scope that holds a function made in it is like no other, since each call of a factory makes new functions. */
function holdsItsOwnFunction([{ position, scopes }]: Capture[]): boolean {
  return valuesIn(scopes[0]).some((value) => {
    if (typeof value !== 'function' || types.isProxy(value) || isNative(value)) return false;
    const inner = internalsOf(value);
    const scope = inner.scopes.at(-scopes.length);
    return (
      inner.position?.scriptId === position.scriptId && scope !== undefined && sameValues(scope, scopes[0])
    );
  });
}

const hasTwins = (group: Capture[]): boolean =>
  new Set(group.map(({ position }) => `${position.lineNumber}:${position.columnNumber}`)).size < group.length;

function assumeShared(group: Capture[]): Capture[] {
  if (!hasTwins(group)) return group;
  const remedy = 'Keep that state in an object, such as { count: 0 }, and assign to its field.';
  const what = 'a variable that several copies of one function assign to, and may or may not share';
  throw new Refusal(what, remedy, group[0].binding.variable.name);
}
