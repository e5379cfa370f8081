// A task can hold several copies of one class: from two closures, from a broadcast that an earlier task revived,
// and for decoding records. Their prototypes carry one id, which `instanceof` and the codec go by.
import { OWN_CLASSES } from '../../core/closure/own-exports.ts';

const ids = new WeakMap<object, string>(OWN_CLASSES.map(([id, prototype]) => [prototype, id]));

export const classIdOf = (prototype: object): string | undefined => ids.get(prototype);

export function setClassId(prototype: object, id: string): void {
  ids.set(prototype, id);
}

const ordinary = Function.prototype[Symbol.hasInstance];

function hasInstance(this: { prototype: object }, value: unknown): boolean {
  if (ordinary.call(this, value)) return true;
  if (typeof value !== 'object' || value === null) return false;
  const id = ids.get(this.prototype);
  if (id === undefined) return false;
  for (let link = Reflect.getPrototypeOf(value); link; link = Reflect.getPrototypeOf(link)) {
    if (ids.get(link) === id) return true;
  }
  return false;
}

/** Makes `instanceof` accept instances of the class's other copies, unless the class has a rule of its own. */
export function recogniseCopies(type: { prototype: unknown }): void {
  if (!ids.has(type.prototype as object) || Reflect.get(type, Symbol.hasInstance) !== ordinary) return;
  Reflect.defineProperty(type, Symbol.hasInstance, { value: hasInstance, configurable: true });
}
