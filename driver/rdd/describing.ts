import { lineageOf } from '../graph/lineage.ts';
import type { Node } from '../graph/node.ts';
import { estimate } from '../graph/preparation.ts';
import { upTo } from '../graph/walk.ts';
import type { Operation } from './operation.ts';

/** A long chain of shuffles would otherwise march off the page. */
const DEEPEST_INDENT = 60;

/** The lineage, from the RDD down to its sources. Each shuffle indents, and an RDD met again is not expanded. */
export function debugString(root: Node): string {
  const lines: string[] = [];
  const seen = new Set<Node>();
  for (const ahead = [{ node: root, indent: 0, lead: `(${root.count}) ` }]; ahead.length > 0;) {
    const { node, indent, lead } = ahead.pop()!;
    const { origin, id, name, cache, checkpointFile } = node;
    const notes = [
      name,
      cache && `[${cache.level}]`,
      checkpointFile && `[checkpoint ${checkpointFile}]`,
      seen.has(node) && '(as above)',
    ];
    lines.push(
      [`${' '.repeat(indent)}${lead}${origin.name}[${id}] at ${origin.site}`, ...notes]
        .filter(Boolean)
        .join(' '),
    );
    if (seen.has(node)) continue;
    seen.add(node);
    for (const { node: parent, shuffle } of node.dependencies.toReversed()) {
      const deeper = Math.min(DEEPEST_INDENT, indent + (lead.startsWith('+') ? 2 : 0));
      ahead.push({
        node: parent,
        indent: deeper + (shuffle ? 1 : 0),
        lead: shuffle ? `+-(${parent.count}) ` : ' |  ',
      });
    }
  }
  return lines.join('\n');
}

/** The plan of a job that would compute every partition. It lists input files, and runs nothing. */
export async function explain({ app }: Operation, node: Node): Promise<string> {
  await estimate(node);
  const lineage = lineageOf(node);
  const stages = app.stages.fork(lineage);
  const planned = stages.plan(lineage, upTo(node.count)).map((stage) => stages.describe(stage));
  return (await import('../observe/explain.ts')).explain(planned, app.settings);
}
