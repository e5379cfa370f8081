import type { GraphNode } from '../../core/closure/graph.ts';
import type { Parcel } from '../../core/parcel.ts';

/** A primitive other than a symbol, or a node. */
export type Link = string | number | bigint | boolean | null | undefined | Draft;

/** A node of the graph while it is on the driver, where edges are pointers. */
export interface Draft extends GraphNode<Link> {
  /** How the walk first reached it: for error messages. */
  trail: Trail;
  /** Where a function is defined, as `file:line`. */
  definedAt?: () => string;
  /** The bytes of a `data` node. */
  data?: Parcel;
  /** Set on an instance of a package's class, whose insides are not the user's to mend. */
  opaque?: boolean;
  /** Set on small plain data. All that lies inside it is so too. */
  small?: boolean;
  /** Set on an object that the walk made up, and that no function writes to. */
  readOnly?: boolean;
  /** Whether a function has a variable of its own that it assigns to. */
  assigns?: boolean;
}

/** One step of a chain of names. A step with no name is not shown. */
export interface Trail {
  from?: Draft;
  variable?: string;
  key?: PropertyKey;
}

export const isDraft = (link: unknown): link is Draft => typeof link === 'object' && link !== null;

export function forEachEdge(draft: Draft, visit: (next: Draft) => void): void {
  const follow = (link: unknown) => isDraft(link) && visit(link);
  draft.needs?.forEach(follow);
  draft.holds?.forEach(follow);
  draft.properties?.forEach((property) => property.forEach(follow));
  follow(draft.prototype);
}

export function outermostOpaque(trail: Trail): Draft | undefined {
  let found: Draft | undefined;
  for (let draft = trail.from; draft; draft = draft.trail.from) if (draft.opaque) found = draft;
  return found;
}

const LONGEST_CHAIN = 12;

/** Reads as `enrich -> pool.clients[0]`, with the last function on the way whose place is known. */
export function chainOf(trail: Trail): { names: string; lastFunction?: Draft } {
  const steps: string[] = [];
  let lastFunction: Draft | undefined;
  for (let step: Trail | undefined = trail; step; step = step.from?.trail) {
    if (step.from?.definedAt) lastFunction ??= step.from;
    const { variable, key } = step;
    if (variable !== undefined) steps.push(` -> ${variable}`);
    else if (typeof key === 'string') steps.push(`.${key}`);
    else if (key !== undefined) steps.push(`[${String(key)}]`);
  }
  if (steps.length > LONGEST_CHAIN) steps.splice(4, steps.length - 8, ' -> ... ');
  return {
    names: steps
      .reverse()
      .join('')
      .replace(/^( -> |\.)/, ''),
    lastFunction,
  };
}
