import type { AnyNode, Function as FunctionNode } from 'acorn';
import type { LiteralShape } from '../../core/closure/graph.ts';
import { childrenOf, isFunctionNode } from './parser.ts';

/** The shape of a function's results, if its text shows that each is a literal, which nothing else can refer to. */
export function returnedLiteral({ body, async, generator }: FunctionNode): LiteralShape | undefined {
  if (async || generator) return undefined;
  if (body.type !== 'BlockStatement') return shapeOf(body);
  if (body.body.at(-1)?.type !== 'ReturnStatement') return undefined;
  const [shape, ...others] = returnedBy(body).map(shapeOf);
  return others.every((other) => JSON.stringify(other) === JSON.stringify(shape)) ? shape : undefined;
}

function returnedBy(node: AnyNode): (AnyNode | undefined)[] {
  if (node.type === 'ReturnStatement') return [node.argument ?? undefined];
  return isFunctionNode(node) ? [] : childrenOf(node).flatMap(returnedBy);
}

function shapeOf(node: AnyNode | undefined): LiteralShape | undefined {
  if (node?.type === 'ArrayExpression') {
    const { elements } = node;
    return elements.every((element) => element && element.type !== 'SpreadElement')
      ? elements.length
      : undefined;
  }
  if (node?.type !== 'ObjectExpression') return undefined;
  const names: string[] = [];
  for (const field of node.properties) {
    if (
      field.type !== 'Property' ||
      field.kind !== 'init' ||
      field.computed ||
      field.key.type !== 'Identifier'
    )
      return undefined;
    // `__proto__` makes no field, and an inherited name may not be assignable.
    if (field.key.name in Object.prototype) return undefined;
    names.push(field.key.name);
  }
  return names;
}
