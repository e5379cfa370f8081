// What a function's text says about it. All offsets are into that text.
import type { AnyNode, ClassExpression, Token } from 'acorn';
import type { Program } from 'estree';
import type { LiteralShape } from '../../core/closure/graph.ts';
import { Recent } from '../../core/recent.ts';
import { acorn, childrenOf, eslintScope, isFunctionNode, LENIENT } from './parser.ts';
import { Refusal } from './refusal.ts';
import { returnedLiteral } from './returned-literal.ts';
import { type ArithmeticLoop, isArithmeticLoop } from './unrolling.ts';
import { literalOf, type Use, usesOf } from './uses.ts';

export interface Span {
  start: number;
  end: number;
}

export interface Edit extends Span {
  text: string;
}

export interface FreeVariable {
  name: string;
  assigned: boolean;
  uses: Use[];
}

export interface ComputedKey extends Span {
  /** The whole member. */
  member: Span;
  /** The text of a method, by which its key is found; absent for a field. */
  method?: string;
}

export interface Syntax {
  text: string;
  form: 'function' | 'arrow' | 'method' | 'class';
  /** The name in `function name() {}`. */
  selfName?: string;
  /** The offset that V8 gives as the function's position. */
  anchor: number;
  tokens: (Span & { label: string })[];
  /** Offsets at which the parser supplied a semicolon. */
  semicolons: Set<number>;
  /** Changes that every copy of the function needs. */
  edits: Edit[];
  variables: FreeVariable[];
  /** What it takes from its surroundings other than variables: `this`, `super`, `#name`, `import.meta`... */
  borrowed: Set<string>;
  /** The argument of each `import()`; undefined where that is not a literal. */
  imports: (string | undefined)[];
  /** Whether strict mode could change what it does. */
  modeMatters: boolean;
  usesThis: boolean;
  /** An arrow whose body is one expression. */
  concise: boolean;
  returns?: LiteralShape;
  loops: ArithmeticLoop[];
  class?: { extends: boolean; privateState: boolean; privateStatics: string[]; keys: ComputedKey[] };
}

/** Names in generated code. */
export const NEEDS = '$fulgurNeeds';
export const IMPORT = '$fulgurImport';

const cache = new Recent<string, Syntax>(4096);

export const textOf = (fn: object): string => Function.prototype.toString.call(fn);
export const isNative = (fn: object): boolean => /^function[^{]*\{\s*\[native code\]\s*\}$/.test(textOf(fn));

export function syntaxOf(fn: object): Syntax {
  const text = textOf(fn);
  return cache.get(text) ?? cache.set(text, new Reader(text).syntax);
}

const WRAPPERS = [
  ['(function(){(', '\n)})'],
  ['({', '\n})'],
  ['(class{', '\n})'],
];

function parse(text: string): { root: AnyNode; shift: number; tokens: Token[]; semicolons: number[] } {
  let failure: unknown;
  for (const [prefix, suffix] of WRAPPERS) {
    const [shift, tokens, semicolons] = [prefix.length, [] as Token[], [] as number[]];
    try {
      const onInsertedSemicolon = (offset: number) => void semicolons.push(offset);
      const options = { ...LENIENT, ranges: true, onToken: tokens, onInsertedSemicolon };
      let root: AnyNode = acorn().parse(prefix + text + suffix, options);
      while (root.start !== shift) root = childrenOf(root)[0];
      return {
        root,
        shift,
        tokens: tokens.filter((t) => t.start >= shift && t.end <= shift + text.length),
        semicolons,
      };
    } catch (error) {
      failure ??= error;
    }
  }
  throw new Refusal(
    `a function whose text cannot be parsed (${String(failure)})`,
    'Write it in standard JavaScript.',
  );
}

class Reader {
  readonly syntax: Syntax;
  private readonly shift: number;
  private readonly parents = new Map<AnyNode, AnyNode>();

  constructor(text: string) {
    const { root, shift, tokens, semicolons } = parse(text);
    this.shift = shift;
    const isMethod = root.type === 'Property' || root.type === 'MethodDefinition';
    const node = isMethod ? root.value : root;
    const arrow = node.type === 'ArrowFunctionExpression';
    const syntax: Syntax = (this.syntax = {
      text,
      form: isMethod ? 'method' : arrow ? 'arrow' : node.type === 'ClassExpression' ? 'class' : 'function',
      anchor: isMethod ? node.start - shift : 0,
      tokens: tokens.map((token) => ({ ...this.span(token), label: token.type.label })),
      semicolons: new Set(semicolons.map((offset) => offset - shift)),
      edits: [],
      variables: [],
      borrowed: new Set(),
      imports: [],
      modeMatters: false,
      usesThis: false,
      concise: arrow && node.expression,
      returns: isFunctionNode(node) ? returnedLiteral(node) : undefined,
      loops: [],
    });
    if (node.type === 'ClassExpression') this.readClass(node);
    else if (node.type === 'FunctionExpression') {
      // The name becomes a free variable, and a method's key could be any expression: neither is kept.
      if (!isMethod) syntax.anchor = syntax.tokens.find(({ label }) => label === '(')!.start;
      const stars = `${node.async ? 'async ' : ''}${isMethod ? '' : 'function'}${node.generator ? '*' : ''}`;
      syntax.edits.push({ start: 0, end: syntax.anchor, text: isMethod ? `${stars}method` : stars });
      syntax.selfName = node.id?.name;
      node.id = null;
    }
    this.visit(node, { ownThis: false, ownSuper: false, privates: [] });
    this.findVariables(node);
  }

  private span({ start, end }: Span): Span {
    return { start: start - this.shift, end: end - this.shift };
  }

  /** A class is defined again in the task, without what ran once on the driver: the results travel instead. */
  private readClass(node: ClassExpression): void {
    const { syntax } = this;
    const facts = { extends: Boolean(node.superClass), privateState: false, privateStatics: [], keys: [] };
    const { keys, privateStatics } = (syntax.class = facts) as NonNullable<Syntax['class']>;
    if (node.superClass) syntax.edits.push({ ...this.span(node.superClass), text: `${NEEDS}[0]` });
    node.superClass = null;
    node.body.body = node.body.body.filter((member) => {
      const span = this.span(member);
      if (member.type === 'StaticBlock' || (member.type === 'PropertyDefinition' && member.static)) {
        const key = member.type === 'StaticBlock' ? undefined : member.key;
        const name = key?.type === 'PrivateIdentifier' ? `#${key.name}` : undefined;
        if (name) privateStatics.push(name);
        syntax.edits.push({ ...span, text: name ? `static ${name};` : ';' });
        return false;
      }
      if (member.key.type === 'PrivateIdentifier' && !member.static) facts.privateState = true;
      if (member.type === 'MethodDefinition' && member.kind === 'constructor') {
        syntax.anchor = member.value.start - this.shift;
      }
      if (member.computed && member.key.type !== 'Literal') {
        const source = syntax.text.slice(span.start, span.end);
        const method = member.type === 'MethodDefinition' ? source.replace(/^static\s*/, '') : undefined;
        keys.push({ ...this.span(member.key), member: span, method });
        member.key = { type: 'Literal', start: member.key.start, end: member.key.end };
      }
      return true;
    });
  }

  private visit(node: AnyNode, within: { ownThis: boolean; ownSuper: boolean; privates: string[] }): void {
    const { syntax } = this;
    const { borrowed } = syntax;
    const parent = this.parents.get(node);
    if (node.type === 'ThisExpression') {
      syntax.usesThis = syntax.modeMatters = true;
      if (!within.ownThis) borrowed.add('this');
    } else if (node.type === 'Super' && !within.ownSuper) borrowed.add('super');
    else if (node.type === 'MetaProperty' && (node.meta.name === 'import' || !within.ownThis)) {
      borrowed.add(`${node.meta.name}.${node.property.name}`);
    } else if (node.type === 'PrivateIdentifier' && !within.privates.includes(node.name)) {
      borrowed.add(`#${node.name}`);
    } else if (node.type === 'ImportExpression') {
      const { start } = this.span(node);
      syntax.imports.push(literalOf(node.source));
      syntax.edits.push({ start, end: start + 'import'.length, text: IMPORT });
    } else if (node.type === 'ForStatement' && isArithmeticLoop(node)) {
      const [test, update, body] = [node.test, node.update, node.body].map((part) => this.span(part));
      syntax.loops.push({ ...this.span(node), test, update, body });
    } else if (node.type === 'ClassBody') {
      const names = node.body.map((member) =>
        'key' in member && 'name' in member.key ? member.key.name : '',
      );
      const statics = parent && !this.parents.has(parent) ? (syntax.class?.privateStatics ?? []) : [];
      const privates = [...within.privates, ...names, ...statics.map((name) => name.slice(1))];
      within = { ownThis: true, ownSuper: true, privates };
    } else if (isFunctionNode(node) && node.type !== 'ArrowFunctionExpression') {
      within = { ...within, ownThis: true, ownSuper: parent !== undefined };
    }
    if (dependsOnMode(node)) syntax.modeMatters = true;
    for (const child of childrenOf(node)) {
      this.parents.set(child, node);
      this.visit(child, within);
    }
  }

  private findVariables(expression: AnyNode): void {
    const statement = { type: 'ExpressionStatement', expression, range: expression.range };
    const program = { type: 'Program', body: [statement], range: expression.range } as unknown as Program;
    const { globalScope } = eslintScope().analyze(program, {
      ecmaVersion: 2025,
      ignoreEval: true,
      optimistic: true,
    });
    const found = new Map<string, FreeVariable>();
    for (const reference of globalScope!.through) {
      const identifier = reference.identifier as AnyNode & { name: string };
      const { name } = identifier;
      if (name === 'arguments' || name === 'eval') this.syntax.borrowed.add(name);
      if (name === 'arguments' || name === 'eval' || name === 'undefined') continue;
      if (!found.has(name)) found.set(name, { name, assigned: false, uses: [] });
      const variable = found.get(name)!;
      if (reference.isWrite()) variable.assigned = this.syntax.modeMatters = true;
      variable.uses.push(...usesOf(identifier, this.span(identifier), this.parents));
    }
    this.syntax.variables = [...found.values()];
  }
}

function dependsOnMode(node: AnyNode): boolean {
  if (node.type === 'AssignmentExpression') return node.left.type !== 'Identifier';
  if (node.type === 'UpdateExpression') return node.argument.type !== 'Identifier';
  if (node.type === 'UnaryExpression') return node.operator === 'delete';
  return node.type === 'FunctionDeclaration' || (node.type === 'Identifier' && node.name === 'arguments');
}
