// Writes the code that makes a function in a task. See `FunctionHead` for the protocol.
import type { FunctionHead } from '../../core/closure/graph.ts';
import { Recent } from '../../core/recent.ts';
import type { Position } from './inspector.ts';
import type { Place, Script } from './scripts.ts';
import { type Edit, type FreeVariable, NEEDS, type Syntax } from './syntax.ts';
import { unrolling } from './unrolling.ts';

/** A `shared` variable is assigned and used by several functions, so it lives in an object that they all hold. */
export interface Binding {
  variable: FreeVariable;
  mode: 'const' | 'let' | 'shared';
}

export type Origin = { script: Script; position: Position } | { site: Place };

export interface Recipe {
  syntax: Syntax;
  origin: Origin;
  strict: boolean;
  bindings: Binding[];
  edits: Edit[];
}

const HOLDS = '$fulgurHolds';
const SET_STATICS = '$fulgurStatics';
const heads = new Recent<string, FunctionHead>(4096);

export function factoryHead(recipe: Recipe): FunctionHead {
  const { syntax, origin, strict, bindings, edits } = recipe;
  const at = 'site' in origin ? origin.site : origin.position;
  const key =
    JSON.stringify([at, strict, bindings.map((b) => b.mode + b.variable.name), edits]) + syntax.text;
  return heads.get(key) ?? heads.set(key, write(recipe));
}

function write({ syntax, origin, strict, bindings, edits }: Recipe): FunctionHead {
  const all = [...syntax.edits, ...edits, ...bindings.flatMap(sharingEdits)];
  const after = bindings.map(
    ({ variable, mode }, index) => `${mode === 'let' ? 'let' : 'const'} ${variable.name}=${HOLDS}[${index}];`,
  );
  let before = strict ? `'use strict';` : '';
  const statics = syntax.class?.privateStatics ?? [];
  if (statics.length > 0) {
    const body = statics.map((name, index) => `this.${name}=values[${bindings.length + index}]`).join(';');
    const end = syntax.text.length;
    all.push({ start: end - 1, end, text: `;static{${SET_STATICS}=(values)=>{${body}}}}` });
    before += `let ${SET_STATICS};`;
    after.push(`${SET_STATICS}(${HOLDS});`);
  }
  const [open, close] = syntax.form === 'method' ? ['({', '}).method'] : ['(', ')'];
  const prefix = `(function*(${NEEDS}){${before}const ${HOLDS}=yield${open}`;
  const places = placesOf(syntax, origin);
  const start = places[0]!;
  return {
    kind: 'function',
    code: `${prefix}${layOut(syntax, all, places)}${close};${after.join('')}})`,
    file: start.file,
    lineOffset: start.line,
    columnOffset: start.column - prefix.length,
    hiddenState: statics.length > 0 || bindings.some(({ mode }) => mode === 'let') || undefined,
    returns: syntax.returns,
  };
}

function sharingEdits({ variable: { name, uses }, mode }: Binding): Edit[] {
  if (mode !== 'shared') return [];
  return uses.map(({ start, end, path, call, shorthand }) => {
    const text = call && path.length === 0 ? `(0,${name}.value)` : `${name}.value`;
    return { start, end, text: shorthand ? `${name}:${text}` : text };
  });
}

const LINE_END = /\r\n|[\n\r\u2028\u2029]/;

/** Where the user wrote each token, as far as that is known. The first is always given. */
function placesOf({ text, tokens, anchor }: Syntax, origin: Origin): (Place | undefined)[] {
  let { line, column } = 'site' in origin ? origin.site : startOf(origin.position, text.slice(0, anchor));
  let offset = 0;
  const places = tokens.map(({ start }) => {
    const lines = text.slice(offset, start).split(LINE_END);
    column = lines.at(-1)!.length + (lines.length > 1 ? 0 : column);
    line += lines.length - 1;
    offset = start;
    return 'site' in origin
      ? { ...origin.site, line, column, exact: true }
      : origin.script.placeOf(line, column);
  });
  const first = places.find(({ exact }) => exact) ?? places[0];
  return places.map((place, index) =>
    index === 0 ? first : place.exact && place.file === first.file ? place : undefined,
  );
}

function startOf(
  { lineNumber, columnNumber }: Position,
  beforeAnchor: string,
): { line: number; column: number } {
  const breaks = beforeAnchor.split(LINE_END).length - 1;
  return { line: lineNumber - breaks, column: breaks > 0 ? 0 : columnNumber - beforeAnchor.length };
}

/** A line break after these words, or before these tokens, would change the meaning. */
const NO_BREAK_AFTER = /^(return|throw|yield|async|break|continue|using|await)$/;
const NO_BREAK_BEFORE = new Set(['=>', '++/--']);
const TEMPLATE_TEXT = new Set(['template', 'invalidTemplate']);

/**
 * Writes the tokens out, each on the line that the user gave it. A transpiler may have joined or split lines; with
 * them put back, a stack trace from a task is right with no source map there.
 */
function layOut(syntax: Syntax, edits: Edit[], places: (Place | undefined)[]): string {
  const { text, tokens, semicolons } = syntax;
  const additions = unrolling(syntax, edits);
  const editAt = new Map(edits.map((edit) => [edit.start, edit]));
  let { line, column } = places[0]!;
  let code = '';
  let end = 0;
  for (const [index, token] of tokens.entries()) {
    if (token.start < end) continue;
    const [previous, place] = [tokens[index - 1], places[index]];
    let gap = token.start > end ? ' ' : '';
    if (place && previous && !TEMPLATE_TEXT.has(token.label) && !TEMPLATE_TEXT.has(previous.label)) {
      const joined =
        NO_BREAK_BEFORE.has(token.label) || NO_BREAK_AFTER.test(text.slice(previous.start, previous.end));
      if (place.line > line && (!joined || semicolons.has(end))) {
        gap = '\n'.repeat(place.line - line) + ' '.repeat(place.column);
      } else if (place.line === line && place.column > column) gap = ' '.repeat(place.column - column);
    }
    const edit = token.end > token.start ? editAt.get(token.start) : undefined;
    end = (edit ?? token).end;
    const semicolon = token.end > token.start && semicolons.has(end) && end < text.length ? ';' : '';
    const piece = gap + (edit?.text ?? text.slice(token.start, end)) + semicolon + (additions.get(end) ?? '');
    const lines = piece.split(LINE_END);
    line += lines.length - 1;
    column = lines.at(-1)!.length + (lines.length > 1 ? 0 : column);
    code += piece;
  }
  return code;
}
