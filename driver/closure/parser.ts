import { createRequire } from 'node:module';
import type * as Acorn from 'acorn';
import type * as EslintScope from 'eslint-scope';

const load = createRequire(import.meta.url);

/** Capture is synchronous, so the parsers are loaded with `require`, on first use. */
export const acorn = (): typeof Acorn => load('acorn') as typeof Acorn;
export const eslintScope = (): typeof EslintScope => load('eslint-scope') as typeof EslintScope;

/** V8 has accepted the text already, so the parser may be lenient about what surrounds it. */
export const LENIENT: Acorn.Options = {
  ecmaVersion: 'latest',
  allowImportExportEverywhere: true,
  allowReturnOutsideFunction: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};

export function childrenOf(node: Acorn.AnyNode): Acorn.AnyNode[] {
  return (Object.values(node) as unknown[])
    .flat()
    .filter((child): child is Acorn.AnyNode => typeof (child as Acorn.Node | null)?.type === 'string');
}

export const isFunctionNode = (node: Acorn.AnyNode): node is Acorn.AnyNode & Acorn.Function =>
  node.type.includes('Function');
