import { OWN_CLASSES } from '../../core/closure/own-exports.ts';
import { DRIVER_ONLY } from '../../core/closure/driver-only.ts';
import type { ClassTable } from '../../core/codec/classes.ts';
import { parcelId } from '../../core/parcel.ts';
import { builtin } from './builtins.ts';
import { homeOf } from './scripts.ts';
import { isNative, syntaxOf, textOf } from './syntax.ts';

export type Class = (abstract new (...args: never[]) => unknown) & { prototype: object };

/** The function of which this object is the `prototype`. */
export function constructorOf(prototype: object): Class | undefined {
  const type: unknown = Reflect.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof type === 'function' && type.prototype === prototype ? (type as Class) : undefined;
}

export const nameOf = (prototype: object): string => {
  const name: unknown = constructorOf(prototype)?.name;
  return typeof name === 'string' && name !== '' ? name : 'Object';
};

/** What an instance inherits that its properties do not show. */
export interface Ancestry {
  /** The nearest class, other than `Object`, that belongs to JavaScript or Node. */
  builtin?: string;
  /** The nearest class that declares `#private` instance members. */
  privateState?: string;
}

const ancestries = new WeakMap<object, Ancestry>();

export function ancestryOf(prototype: object | null): Ancestry {
  if (prototype === null || prototype === Object.prototype) return {};
  if (!ancestries.has(prototype)) ancestries.set(prototype, readAncestry(prototype));
  return ancestries.get(prototype)!;
}

function readAncestry(prototype: object): Ancestry {
  const type = constructorOf(prototype);
  const inherited = ancestryOf(Reflect.getPrototypeOf(prototype));
  if (!type) {
    // Iterators and generators have prototypes with no constructor.
    const method: unknown = Reflect.getOwnPropertyDescriptor(prototype, 'next')?.value;
    return typeof method === 'function' && isNative(method) ? { builtin: 'Iterator' } : inherited;
  }
  if (isNative(type)) return type.name === 'Object' ? {} : { builtin: type.name };
  if (builtin(type) || homeOf(type)?.url.startsWith('node:')) return { builtin: type.name };
  const hidden = textOf(type).includes('#') && syntaxOf(type).class?.privateState;
  return hidden ? { ...inherited, privateState: nameOf(prototype) } : inherited;
}

/** Names classes. An id depends on the names of a class and its members, so it outlasts an edit to a method. */
export class ClassIds implements ClassTable {
  private readonly prototypes = new Map<string, object>(OWN_CLASSES);
  private readonly ids = new Map<object, string>(OWN_CLASSES.map(([id, prototype]) => [prototype, id]));

  /** An id for `instanceof`, which every class has, whether or not its instances can be records. */
  identify(prototype: object): string {
    let id = this.ids.get(prototype);
    if (id !== undefined) return id;
    const shape: string[] = [];
    for (
      let link: object | null = prototype;
      link && link !== Object.prototype;
      link = Reflect.getPrototypeOf(link)
    ) {
      const foreign = link !== prototype && (constructorOf(link) ? builtin(constructorOf(link)!) : false);
      shape.push(nameOf(link), ...(foreign ? [] : Object.getOwnPropertyNames(link).sort()));
    }
    const stem = `${nameOf(prototype)}#${parcelId(shape.join()).slice(0, 8)}`;
    id = stem;
    for (let twin = 2; this.prototypes.has(id); twin++) id = `${stem}-${twin}`;
    this.ids.set(prototype, id);
    this.prototypes.set(id, prototype);
    return id;
  }

  idOf(prototype: object): string | undefined {
    const { builtin, privateState } = ancestryOf(prototype);
    const whole = !builtin && !privateState && prototype !== Object.prototype && !(DRIVER_ONLY in prototype);
    return whole ? this.identify(prototype) : undefined;
  }

  prototypeOf(id: string): object | undefined {
    return this.prototypes.get(id);
  }
}
