/**
 * Source for `Struct`, a constructor of plain objects whose fields are those in the variable `names`. One for each
 * shape keeps every store monomorphic, and is ten times faster than a literal with computed names. The names stay
 * data, never code.
 */
export function structCode(fields: number, parameters: string, valueOf: (field: number) => string): string {
  const each = (code: (field: number) => string): string =>
    Array.from({ length: fields }, (_, field) => code(field)).join(' ');
  return `${each((f) => `const name${f} = names[${f}];`)}
    function Struct(${parameters}) { ${each((f) => `this[name${f}] = ${valueOf(f)};`)} }
    Struct.prototype = Object.prototype;`;
}
