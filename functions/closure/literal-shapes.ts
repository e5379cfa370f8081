import type { LiteralShape } from '../../core/closure/graph.ts';

/** The revived functions that return a new literal from every call. */
export const literalShapes = new WeakMap<object, LiteralShape>();
