// Answers the few questions about a function that only the script around it can.
import type { AnyNode } from 'acorn';
import { callFrames, type Position } from './inspector.ts';
import { acorn, childrenOf, isFunctionNode, LENIENT } from './parser.ts';
import type { Script } from './scripts.ts';

const trees = new WeakMap<Script, { source: string; program?: AnyNode; module: boolean }>();

function parse(source: string, sourceType: 'script' | 'module'): AnyNode | undefined {
  try {
    return acorn().parse(source, { ...LENIENT, sourceType });
  } catch {
    return undefined;
  }
}

export class Outline {
  private readonly tree;

  constructor(
    private readonly script: Script,
    private readonly position: Position,
    functionText: string,
  ) {
    if (!trees.has(script)) {
      const source = script.source(functionText);
      const program = parse(source, 'script');
      const module = Boolean(script.details?.isModule) || script.url.endsWith('.mjs') || !program;
      trees.set(script, { source, program: program ?? parse(source, 'module'), module });
    }
    this.tree = trees.get(script)!;
  }

  /** The nodes that contain a position, outermost first. */
  private around(position: Position): AnyNode[] {
    const offset = this.script.offsetIn(this.tree.source, position);
    const path: AnyNode[] = [];
    for (let node = this.tree.program; node;) {
      path.push(node);
      node = childrenOf(node).find(({ start, end }) => start <= offset && offset < end);
    }
    return path;
  }

  isStrict(): boolean {
    const makesStrict = (node: AnyNode) =>
      node.type === 'ImportDeclaration' ||
      node.type.startsWith('Export') ||
      (node.type === 'ExpressionStatement' && node.directive === 'use strict');
    const isStrictBody = (node: AnyNode) => node.type === 'ClassBody' || childrenOf(node).some(makesStrict);
    return this.tree.module || this.around(this.position).some(isStrictBody);
  }

  /** In a declaration, the function's name is a variable of the scope around it; in an expression, itself. */
  isDeclaration(): boolean {
    return this.around(this.position).findLast(isFunctionNode)?.type === 'FunctionDeclaration';
  }

  /** Whether the program has yet to reach a variable's declaration. Node 20 shows such a variable as `undefined`. */
  isBeforeDeclaration(name: string): boolean {
    const path = this.around(this.position);
    for (let depth = path.length - 1; depth >= 0; depth--) {
      const declaration = declarersOf(path[depth]).find((node) => declares(node, name));
      if (!declaration) continue;
      // Anything else that declares it is a parameter, which has had its value from the start.
      if (!declaration.type.endsWith('Declaration')) return false;
      const owner = path.slice(0, depth + 1).findLast(isFunctionNode);
      return callFrames().some(
        (frame) =>
          frame.scriptId === this.script.id &&
          this.script.offsetIn(this.tree.source, frame) < declaration.start &&
          this.around(frame).includes(path[depth]) &&
          this.around(frame).findLast(isFunctionNode) === owner,
      );
    }
    return false;
  }
}

function declarersOf(node: AnyNode): AnyNode[] {
  if (isFunctionNode(node)) return node.params;
  if (node.type === 'CatchClause') return node.param ? [node.param] : [];
  return childrenOf(node).filter(({ type }) => type.endsWith('Declaration'));
}

function declares(node: AnyNode | null | undefined, name: string): boolean {
  switch (node?.type) {
    case 'Identifier':
      return node.name === name;
    case 'ClassDeclaration':
    case 'VariableDeclarator':
      return declares(node.id, name);
    case 'Property':
      return declares(node.value, name);
    case 'AssignmentPattern':
      return declares(node.left, name);
    case 'ExportNamedDeclaration':
    case 'VariableDeclaration':
    case 'ObjectPattern':
    case 'ArrayPattern':
    case 'RestElement':
      return childrenOf(node).some((child) => declares(child, name));
    default:
      return false;
  }
}
