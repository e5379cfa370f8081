import { UsageError } from '../../core/errors.ts';
import { StorageLevel } from '../../core/storage-level.ts';
import { KeptPartitions } from '../graph/kept-partitions.ts';
import type { Node } from '../graph/node.ts';
import type { Operation } from './operation.ts';

export function persist(op: Operation, node: Node, level: StorageLevel): void {
  if (!Object.hasOwn(StorageLevel, level))
    op.refuse(`one of StorageLevel.${Object.keys(StorageLevel).join(', ')}`, level);
  if (node.cache && node.cache.level !== level) {
    throw new UsageError(
      `${op.name} at ${op.site}: the RDD is already kept as ${node.cache.level}. Call unpersist() first.`,
    );
  }
  if (level !== StorageLevel.NONE) node.cache ??= new KeptPartitions(level);
}

export function unpersist(op: Operation, node: Node): void {
  op.app.started?.discard([...(node.cache?.entries.values() ?? [])].map(({ location }) => location));
  node.cache = undefined;
}

export function checkpoint(op: Operation, node: Node): void {
  const { checkpointDir } = op.app;
  if (checkpointDir === undefined) {
    throw new UsageError(
      `checkpoint at ${op.site} has nowhere to write. Call sc.setCheckpointDir(path) first.`,
    );
  }
  node.checkpoint ??= new KeptPartitions(StorageLevel.DISK_ONLY, checkpointDir);
}
