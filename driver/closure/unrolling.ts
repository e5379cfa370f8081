// Before Node 24, V8 checks every array's type again on each turn of a loop. With the body written out several
// times it checks once for them all, which takes a quarter off a dot product or a distance.
import type { AnyNode, ForStatement } from 'acorn';
import { childrenOf } from './parser.ts';
import type { Span, Syntax } from './syntax.ts';

export interface ArithmeticLoop extends Span {
  test: Span;
  update: Span;
  body: Span;
}

const COPIES = 4;
const MOST_CHARACTERS = 600;
const MOST_LOOPS = 32;

/** None of these jumps, branches, or makes a function that could tell one turn's variables from the next's. */
const STRAIGHT_CODE = new Set([
  'BlockStatement',
  'ExpressionStatement',
  'VariableDeclaration',
  'VariableDeclarator',
  'AssignmentExpression',
  'UpdateExpression',
  'SequenceExpression',
  'BinaryExpression',
  'UnaryExpression',
  'MemberExpression',
  'ThisExpression',
  'Identifier',
]);

const nodesOf = (node: AnyNode): AnyNode[] => [node, ...childrenOf(node).flatMap(nodesOf)];

const nameOf = (node: AnyNode): string | undefined => (node.type === 'Identifier' ? node.name : undefined);

function isArithmetic(node: AnyNode): boolean {
  if (node.type === 'Literal') return typeof node.value === 'number';
  if (node.type !== 'CallExpression') return STRAIGHT_CODE.has(node.type);
  return node.callee.type === 'MemberExpression' && nameOf(node.callee.object) === 'Math';
}

function assignedBy(node: AnyNode): string | undefined {
  if (node.type === 'VariableDeclarator') return nameOf(node.id);
  if (node.type === 'AssignmentExpression') return nameOf(node.left);
  return node.type === 'UpdateExpression' ? nameOf(node.argument) : undefined;
}

/**
 * Whether a loop is short, straight arithmetic that indexes the same variables in every turn. An error in the
 * copies names the body's last line, and such a loop seldom fails after its first turn, which runs as written.
 */
export function isArithmeticLoop(loop: ForStatement): loop is ForStatement & ArithmeticLoop {
  if (!loop.test || !loop.update || loop.end - loop.start > MOST_CHARACTERS) return false;
  const nodes = [loop.test, loop.update, loop.body].flatMap(nodesOf);
  if (!nodes.every(isArithmetic)) return false;
  const changing = new Set(nodes.flatMap((node) => assignedBy(node) ?? []));
  const members = nodes.filter((node) => node.type === 'MemberExpression');
  const objectNames = members.flatMap(({ object }) => nodesOf(object).flatMap((node) => nameOf(node) ?? []));
  return members.some(({ computed }) => computed) && !objectNames.some((name) => changing.has(name));
}

/** The code that unrolls a function's loops, by the offset that it follows. It adds no lines. */
export function unrolling({ text, tokens, semicolons, loops }: Syntax, edited: Span[]): Map<number, string> {
  const codeOf = (span: Span): string =>
    tokens
      .filter(({ start, end }) => start >= span.start && end <= span.end)
      .map(({ start, end }) => text.slice(start, end) + (semicolons.has(end) ? ';' : ''))
      .join(' ');
  const endBefore = (offset: number): number => tokens.findLast(({ end }) => end <= offset)!.end;
  const additions = new Map<number, string>();
  for (const { start, end, test, update, body } of loops.slice(0, MOST_LOOPS)) {
    if (edited.some((edit) => edit.start < end && edit.end > start)) continue;
    const copies = `(${codeOf(update)});if(!(${codeOf(test)}))break;${codeOf(body)}`.repeat(COPIES - 1);
    additions.set(endBefore(body.start), '{');
    if (text[body.start] === '{') additions.set(endBefore(body.end - 1), `}${copies}`);
    else additions.set(body.end, `${copies}}`);
  }
  return additions;
}
