type Fields = Record<string, unknown>;
type Builder = (count: number, names: string[], columns: unknown[][]) => Fields[];

const MAX_BUILDERS = 256;
const builders = new Map<string, Builder>();

/** Turns a column per name back into objects. */
export function buildStructs(
  prototype: object | null,
  count: number,
  names: string[],
  columns: unknown[][],
): Fields[] {
  if (prototype === Object.prototype) return builderFor(names)(count, names, columns);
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

/** A loop of its own for each shape keeps its object literal monomorphic. The names stay data, never code. */
function builderFor(names: string[]): Builder {
  const shape = JSON.stringify(names);
  let builder = builders.get(shape);
  if (!builder) {
    if (builders.size >= MAX_BUILDERS) builders.clear();
    const body = `// shape ${builders.size}
      ${names.map((_, f) => `const name${f} = names[${f}], column${f} = columns[${f}];`).join('\n')}
      const objects = new Array(count);
      for (let i = 0; i < count; i++) objects[i] = { ${names.map((_, f) => `[name${f}]: column${f}[i]`).join()} };
      return objects;`;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    builders.set(shape, (builder = new Function('count', 'names', 'columns', body) as Builder));
  }
  return builder;
}
