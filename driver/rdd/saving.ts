import type { PendingPart } from '../../core/files/target.ts';
import type { SaveKind } from '../files/save.ts';
import { lineageOf } from '../graph/lineage.ts';
import type { Node } from '../graph/node.ts';
import { SourceNode } from '../graph/source-nodes.ts';
import type { Operation } from './operation.ts';
import { collect, take } from './reading.ts';

export async function saveAs(
  op: Operation,
  node: Node,
  kind: SaveKind,
  path: string,
  options: object | undefined,
): Promise<void> {
  const { app } = op;
  const { save } = await import('../files/save.ts');
  await save(kind, path, options, {
    store: app.store,
    remote: app.settings.remote,
    scratch: async () => (await app.engine()).run.scratch,
    async inputs() {
      const lineage = lineageOf(node);
      const sources = lineage.filter((source) => source instanceof SourceNode);
      await Promise.all(sources.map((source) => op.partitionCount(source)));
      return [
        ...sources.flatMap(({ sources }) => sources.files ?? []),
        ...lineage.flatMap(({ checkpointFile }) => checkpointFile ?? []),
      ];
    },
    sample: (count) => take(op, node, count, { preview: true }),
    claim: async (output) =>
      (await app.engine()).run.journal?.claim(output) ?? { resumed: false, record: () => Promise.resolve() },
    run: (target) => collect<PendingPart>(op, op.narrow(node, { kind: 'save', target })),
  });
}
