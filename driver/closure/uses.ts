import type { AnyNode } from 'acorn';

/** One mention of a free variable. */
export interface Use {
  start: number;
  end: number;
  /** The members that are read from it by fixed names: `a.b.c[i]` gives `['b', 'c']`. */
  path: string[];
  /** Set when the end of the path is called: with its first argument, if that is a literal string. */
  call?: { literal?: string };
  /** Whether the end of the path is assigned to. */
  written?: boolean;
  /** Whether the variable itself is one side of `===` or the like. */
  compared?: boolean;
  /** As in `{ a }`. */
  shorthand?: boolean;
}

export function literalOf(node: AnyNode | undefined): string | undefined {
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0) return node.quasis[0].value.cooked!;
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

const keyOf = (key: AnyNode, computed: boolean): string | undefined =>
  key.type === 'Identifier' && !computed ? key.name : literalOf(key);

/** Destructuring reads several members, and so counts as several uses. */
export function usesOf(
  identifier: AnyNode,
  span: Pick<Use, 'start' | 'end'>,
  parents: Map<AnyNode, AnyNode>,
): Use[] {
  const path: string[] = [];
  let node = identifier;
  let parent = parents.get(node);
  while (parent?.type === 'MemberExpression' && parent.object === node) {
    const key = keyOf(parent.property, parent.computed);
    if (key === undefined) break;
    path.push(key);
    node = parent;
    parent = parents.get(node);
  }
  if (parent?.type === 'VariableDeclarator' && parent.init === node && parent.id.type === 'ObjectPattern') {
    const keys = parent.id.properties.map((p) =>
      p.type === 'Property' ? keyOf(p.key, p.computed) : undefined,
    );
    if (keys.length > 0 && !keys.includes(undefined))
      return keys.map((key) => ({ ...span, path: [...path, key!] }));
  }
  const use: Use = { ...span, path };
  if (parent?.type === 'CallExpression' && parent.callee === node) {
    use.call = { literal: literalOf(parent.arguments[0]) };
  }
  use.written =
    parent?.type === 'UpdateExpression' || (parent?.type === 'AssignmentExpression' && parent.left === node);
  use.compared = path.length === 0 && parent?.type === 'BinaryExpression' && /^[!=]=/.test(parent.operator);
  const holder = parent?.type === 'AssignmentPattern' && parent.left === node ? parents.get(parent) : parent;
  use.shorthand = holder?.type === 'Property' && holder.shorthand;
  return [use];
}
