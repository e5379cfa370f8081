import { Recent } from '../recent.ts';
import { structCode } from '../struct-code.ts';

type Fields = Record<string, unknown>;
type Builder = (count: number, columns: unknown[][]) => Fields[];

const MAX_BUILDERS = 256;
const builders = new Recent<string, Builder>(MAX_BUILDERS);
let buildersMade = 0;

/** Turns a column per name back into objects. */
export function buildStructs(
  prototype: object | null,
  count: number,
  names: string[],
  columns: unknown[][],
): Fields[] {
  if (prototype === Object.prototype && !names.some((name) => name in prototype))
    return builderFor(names)(count, columns);
  return Array.from({ length: count }, (_, i) => {
    const object = Object.create(prototype) as Fields;
    for (let field = 0; field < names.length; field++) define(object, names[field], columns[field][i]);
    return object;
  });
}

/** Makes an own field even where the prototype has a setter of that name, as it does for `__proto__`. */
export function define(object: Fields, name: string, value: unknown): void {
  if (name in object) {
    Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true });
  } else object[name] = value;
}

function builderFor(names: string[]): Builder {
  const shape = JSON.stringify(names);
  const known = builders.get(shape);
  if (known) return known;
  const source = `// ${buildersMade++}
    ${structCode(names.length, 'columns, i', (field) => `columns[${field}][i]`)}
    return (count, columns) => {
      const objects = new Array(count);
      for (let i = 0; i < count; i++) objects[i] = new Struct(columns, i);
      return objects;
    };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return builders.set(shape, (new Function('names', source) as (names: string[]) => Builder)(names));
}
