import { basename } from 'node:path';
import type { ClassTable } from '../../core/codec/classes.ts';
import { isS3, joinLocation } from '../../core/store/location.ts';
import { ObjectWriter } from '../../core/store/object-writer.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { mapBounded } from '../files/transfers.ts';
import { capturedBy, classSources, lineageOf } from '../graph/lineage.ts';
import type { Node } from '../graph/node.ts';
import { upTo } from '../graph/walk.ts';
import type { Run } from '../run/run.ts';
import { MANIFEST, storePartitioner, writeManifest } from './manifest.ts';

const COPIES_AT_ONCE = 8;

/** The checkpoints that an application writes. Tasks write the parts; this makes them whole and durable. */
export class Checkpoints {
  private readonly unfinished = new Set<Location>();
  private readonly commits = new WeakMap<Node, Promise<void>>();

  constructor(
    private readonly store: Store,
    private readonly run: Run,
    private readonly remote: boolean,
  ) {}

  /** Where tasks write. Lambda cannot reach a local directory, so its parts go to scratch first. */
  writeFolder(node: Node): Location {
    const folder = this.folderOf(node);
    if (!node.checkpointFile) this.unfinished.add(folder);
    return this.remote && !isS3(folder)
      ? joinLocation(this.run.scratch, 'checkpoints', `rdd-${node.id}`)
      : folder;
  }

  /** Has `compute` write any parts that are missing, commits the checkpoint, and cuts the lineage. */
  commit(
    node: Node,
    classes: ClassTable,
    compute: (partitions: number[]) => Promise<unknown>,
  ): Promise<void> {
    let commit = this.commits.get(node);
    if (!commit) {
      this.commits.set(node, (commit = this.finish(node, classes, compute)));
      commit.catch(() => this.commits.delete(node));
    }
    return commit;
  }

  async removeUnfinished(): Promise<void> {
    // A resumed run may have found a checkpoint that an earlier driver committed.
    for (const folder of this.unfinished) {
      if (!this.run.lease.lost && !(await this.store.head(joinLocation(folder, MANIFEST))))
        await this.store.deleteFolder(folder);
    }
  }

  /** The nonce keeps two runs apart, even with one `runId`, and is the same in a run that is resumed. */
  private folderOf(node: Node): Location {
    return joinLocation(node.checkpoint!.directory!, `rdd-${node.id}-${this.run.lease.nonce}`);
  }

  private async finish(
    node: Node,
    classes: ClassTable,
    compute: (partitions: number[]) => Promise<unknown>,
  ): Promise<void> {
    const { store } = this;
    const { entries } = node.checkpoint!;
    const missing = (): number[] => upTo(node.count).filter((partition) => !entries.has(partition));
    while (missing().length > 0) await compute(missing());
    const folder = this.folderOf(node);
    const written = upTo(node.count).map((partition) => entries.get(partition)!);
    const parts = written.map(({ location, bytes, digest }) => ({ name: basename(location), bytes, digest }));
    if (this.writeFolder(node) !== folder) {
      await copyObjects(
        store,
        written.map(({ location }) => location),
        folder,
      );
    }
    await writeManifest(store, folder, {
      parts,
      partitioner: node.partitioner && storePartitioner(node.partitioner, classes),
    });
    this.unfinished.delete(folder);

    node.inherited = classSources(capturedBy(lineageOf(node)));
    node.checkpointFile = folder;
    node.cutLineage();

    const listed = new Set([MANIFEST, ...parts.map(({ name }) => name)]);
    const unaccepted: Location[] = [];
    for await (const { location } of store.list(folder))
      if (!listed.has(basename(location))) unaccepted.push(location);
    await store.delete(unaccepted);
  }
}

/** Between a local directory and S3, keeping each name. */
export async function copyObjects(store: Store, locations: Location[], folder: Location): Promise<void> {
  await mapBounded(locations, COPIES_AT_ONCE, async (location) => {
    const writer = new ObjectWriter(store, joinLocation(folder, basename(location)));
    try {
      for await (const chunk of store.stream(location)) await writer.write(chunk);
      await writer.close();
    } catch (error) {
      await writer.abort();
      throw error;
    }
  });
}
