// Encodes captured data. A tree of plain values goes straight into the record codec. Data with sharing, cycles,
// great depth or instances is first flattened into one list of values and a table of links.
import { decodeValue, encodeValue } from '../codec/value.ts';
import type { Imprint } from './imprint.ts';

/** How to make an object: a collection, a value that the codec takes whole, or a prototype's number and keys. */
type Shape = 'array' | 'map' | 'set' | 'whole' | [prototype: number, ...keys: string[]];

/** `links` pairs a place in `values` with the number of the object that belongs there. */
type Flat = [
  shapes: Shape[],
  shapeOf: Uint32Array,
  sizes: Uint32Array,
  values: unknown[],
  links: Uint32Array,
];

/** The record codec recurses. */
const DEEPEST_TREE = 48;

/** `prototypes` lists those of the instances in the data. Decoding needs the same list. */
export function encodeData(imprint: Imprint, prototypes: object[]): { bytes: Buffer; flat: boolean } {
  const flat = !imprint.isTree || imprint.depth > DEEPEST_TREE || prototypes.length > 0;
  return { bytes: encodeValue(flat ? flatten(imprint, prototypes) : imprint.objects[0]), flat };
}

export const decodeData = (bytes: Uint8Array, prototypes?: unknown[]): unknown =>
  prototypes ? inflate(decodeValue(bytes) as Flat, prototypes as object[]) : decodeValue(bytes);

function shapeOf(object: object, prototypes: object[]): Shape {
  if (Array.isArray(object)) return 'array';
  if (object instanceof Map) return 'map';
  if (object instanceof Set) return 'set';
  if (object instanceof Date || ArrayBuffer.isView(object)) return 'whole';
  return [prototypes.indexOf(Reflect.getPrototypeOf(object)!), ...Object.keys(object)];
}

function flatten({ objects, indexes, contents }: Imprint, prototypes: object[]): Flat {
  const numbers = new Map<string, number>();
  const [shapeNumbers, sizes] = [new Uint32Array(objects.length), new Uint32Array(objects.length)];
  const [values, links]: [unknown[], number[]] = [[], []];
  let at = 0;
  for (const [index, object] of objects.entries()) {
    const shape = shapeOf(object, prototypes);
    const key = JSON.stringify(shape);
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    shapeNumbers[index] = numbers.get(key)!;
    const count = contents[at++];
    const [end, first] = [typeof count === 'number' ? at + count : at, values.length];
    if (shape === 'whole') values.push(object);
    else {
      const step = typeof shape === 'string' ? 1 : 2;
      for (at += step - 1; at < end; at += step) {
        const value = contents[at];
        const target = typeof value === 'object' && value !== null ? indexes.get(value) : undefined;
        if (target !== undefined) links.push(values.length, target);
        values.push(target === undefined ? value : 0);
      }
    }
    at = end;
    sizes[index] = values.length - first;
  }
  const shapes = [...numbers.keys()].map((key) => JSON.parse(key) as Shape);
  return [shapes, shapeNumbers, sizes, values, Uint32Array.from(links)];
}

function inflate([shapes, shapeOf, sizes, values, links]: Flat, prototypes: object[]): unknown {
  let at = 0;
  const objects = Array.from(shapeOf, (number, index): unknown => {
    const shape = shapes[number];
    at += sizes[index];
    if (typeof shape !== 'string') return shape[0] < 0 ? {} : Object.create(prototypes[shape[0]]);
    return shape === 'whole'
      ? values[at - 1]
      : shape === 'array'
        ? []
        : shape === 'map'
          ? new Map()
          : new Set();
  });
  for (let link = 0; link < links.length; link += 2) values[links[link]] = objects[links[link + 1]];
  // Assignment is quicker, but would run a setter of the same name, or trip on a read-only member.
  const inherited = shapes.map(
    (shape) =>
      typeof shape !== 'string' && shape.some((key, at) => at > 0 && key in (prototypes[shape[0]] ?? {})),
  );
  at = 0;
  for (const [index, object] of objects.entries()) {
    const [shape, end] = [shapes[shapeOf[index]], at + sizes[index]];
    if (shape === 'array') while (at < end) (object as unknown[]).push(values[at++]);
    else if (shape === 'set') while (at < end) (object as Set<unknown>).add(values[at++]);
    else if (shape === 'map')
      while (at < end) (object as Map<unknown, unknown>).set(values[at++], values[at++]);
    else if (shape !== 'whole') {
      for (let key = 1; at < end; key++, at++) {
        const field = { value: values[at], writable: true, enumerable: true, configurable: true };
        if (inherited[shapeOf[index]]) Object.defineProperty(object, shape[key], field);
        else (object as Record<string, unknown>)[shape[key]] = field.value;
      }
    }
    at = end;
  }
  return objects[0];
}
