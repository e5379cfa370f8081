// Describes every object that is not a function.
import { types } from 'node:util';
import { AccumulatorV2 } from '../../core/accumulator.ts';
import { Broadcast } from '../../core/broadcast.ts';
import { UsageError } from '../../core/errors.ts';
import { describeBuiltinInstance, refuseBuiltinInstance } from './builtin-instances.ts';
import { ancestryOf, constructorOf } from './class-ids.ts';
import type { Draft } from './draft.ts';
import { describeWholeNamespace } from './namespaces.ts';
import { describePackageValue } from './package-values.ts';
import { addProperty, copyProperties, descriptorOf, someFunctionsOf } from './properties.ts';
import { credentialsRefusal, MAKE_IN_TASK, Refusal } from './refusal.ts';
import { homeOf } from './scripts.ts';
import type { Walk } from './walk.ts';

export function describeObject(walk: Walk, draft: Draft, value: object): void {
  if (value === process.env) {
    draft.head = { kind: 'reference', from: 'global', path: ['process', 'env'] };
    return;
  }
  if (value instanceof Broadcast) return describeBroadcast(walk, draft, value);
  if (
    value instanceof AccumulatorV2 &&
    draft.trail.from?.head.kind !== 'accumulator' &&
    !constructorOf(value)
  ) {
    return describeAccumulator(walk, draft, value);
  }
  const prototype = Reflect.getPrototypeOf(value);
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  if (!draft.small && !isList) {
    const reference = walk.referenceTo(value, [...someFunctionsOf(value), ...classHints(prototype)]);
    if (reference) return describePackageValue(walk, draft, value, reference);
  }
  if (walk.namespaces.has(value) || types.isModuleNamespaceObject(value)) {
    return describeWholeNamespace(walk, draft, value);
  }
  if (types.isArgumentsObject(value)) throw new Refusal('an arguments object', 'Spread it into an array.');
  if (typeof descriptorOf(value, 'secretAccessKey').value === 'string') throw credentialsRefusal();

  const ancestry = ancestryOf(prototype);
  if (ancestry.privateState) {
    throw new Refusal(
      `an instance of ${ancestry.privateState}, whose #private members cannot be copied`,
      `Use ordinary fields, or create it inside the callback.`,
    );
  }
  const special = describeBuiltinInstance(walk, draft, value);
  const inherits = () => prototype && walk.linkPrototype(prototype, draft);
  if (special) {
    if (prototype !== special.prototype) draft.prototype = inherits();
    if (types.isNativeError(value)) addProperty(walk, draft, 'stack', { ...STACK, value: value.stack });
    return copyProperties(walk, draft, value, special.keys);
  }
  if (ancestry.builtin && !ORDINARY_BUILTINS.has(ancestry.builtin))
    refuseBuiltinInstance(value, ancestry.builtin);
  if (prototype !== Object.prototype) draft.needs = [inherits()];
  draft.opaque = classHints(prototype).some((method) => walk.packageOf(homeOf(method)));
  const keys = Reflect.ownKeys(value);
  // Node's own symbols on an emitter are switches that it can do without.
  copyProperties(
    walk,
    draft,
    value,
    ancestry.builtin ? keys.filter((key) => !/^Symbol\((k[A-Z]|shapeMode)/.test(String(key))) : keys,
  );
  if (prototype && draft.opaque && keys.some((key) => typeof key === 'symbol'))
    refusePackageSymbols(walk, draft, prototype);
}

/** What inherits from these keeps all its state in properties. */
const ORDINARY_BUILTINS = new Set(['EventEmitter', 'Error']);
const STACK = { writable: true, configurable: true };
const hints = new WeakMap<object, object[]>();

function classHints(prototype: object | null): object[] {
  if (prototype === null || prototype === Object.prototype) return [];
  if (!hints.has(prototype)) hints.set(prototype, someFunctionsOf(prototype).slice(0, 2));
  return hints.get(prototype)!;
}

/** The task's copy of a package has symbols of its own, and would not find what the driver's copy stored. */
function refusePackageSymbols(walk: Walk, draft: Draft, prototype: object): void {
  const hidden = draft.properties?.some(([key]) => {
    const head = typeof key === 'object' ? key?.head : undefined;
    return head?.kind === 'symbol' && !head.registered;
  });
  if (hidden && walk.referenceTo(prototype, classHints(prototype))?.from === 'package') {
    throw new Refusal("an object that keeps its state under its package's private symbols", MAKE_IN_TASK);
  }
}

function describeBroadcast(walk: Walk, draft: Draft, broadcast: Broadcast<unknown>): void {
  broadcast.refuseIfDestroyed();
  walk.broadcasts.add(broadcast);
  draft.head = { kind: 'broadcast', parcel: broadcast.parcelIds[0], site: broadcast.site };
}

function describeAccumulator(walk: Walk, draft: Draft, accumulator: AccumulatorV2<unknown, unknown>): void {
  const id = walk.host.accumulatorId(accumulator);
  if (id === undefined) {
    throw new Refusal(
      'an accumulator that is not registered with this Context',
      'Pass it to sc.register() first, or its updates would be lost.',
    );
  }
  draft.head = { kind: 'accumulator', id };
  draft.needs = [walk.link(resetCopy(accumulator), { from: draft })];
}

export function resetCopy(accumulator: AccumulatorV2<unknown, unknown>): AccumulatorV2<unknown, unknown> {
  const { name } = accumulator.constructor;
  const copy = accumulator.copy();
  if (copy === accumulator || !(copy instanceof AccumulatorV2)) {
    throw new UsageError(`${name}.copy() must return a new ${name} that shares no state with the first.`);
  }
  const wasZero = accumulator.isZero();
  copy.reset();
  if (!copy.isZero()) throw new UsageError(`${name}.isZero() must be true after reset().`);
  if (accumulator.isZero() !== wasZero) {
    throw new UsageError(`Resetting a copy of ${name} reset the original too. Make copy() copy its state.`);
  }
  return copy;
}
