import { matchingNames } from '../../core/codec/classes.ts';
import { isS3, joinLocation } from '../../core/store/location.ts';
import type { Location } from '../../core/store/store.ts';
import type { Application } from '../application.ts';
import type { Sources } from '../graph/source-nodes.ts';
import { copyObjects } from './checkpoints.ts';
import { readManifest, restorePartitioner } from './manifest.ts';

/** The partitions of a checkpoint that any program wrote. */
export async function openCheckpoint(app: Application, folder: Location, dryRun: boolean): Promise<Sources> {
  const manifest = await readManifest(app.store, folder);
  const { parts } = manifest;
  const files = parts.map(({ name }) => joinLocation(folder, name));
  let readable = folder;
  if (app.settings.remote && !isS3(folder) && !dryRun) {
    readable = joinLocation((await app.engine()).run.scratch, 'inputs', 'checkpoints');
    await copyObjects(app.store, files, readable);
  }
  const registered = app.shipper.registered.flatMap(({ classes }) => Object.keys(classes));
  const partitioner = restorePartitioner(
    manifest,
    matchingNames(app.closures.classes, [...new Set(registered)]),
  );
  if (manifest.partitioner?.kind === 'custom' && !partitioner) {
    const { name, instance } = manifest.partitioner;
    app.warn(
      `The checkpoint at ${folder} opens without its partitioner, ${name}, so joins will shuffle it again. ` +
        (instance
          ? `Call sc.registerClasses(${name}) first to keep it.`
          : 'Only one whose fields are plain data is stored.'),
    );
  }
  return {
    count: parts.length,
    partitioner,
    files,
    bytes: parts.reduce((sum, { bytes }) => sum + bytes, 0),
    part(partition) {
      const { name, bytes, digest } = parts[partition];
      return { operator: { kind: 'checkpoint', location: joinLocation(readable, name), bytes, digest } };
    },
  };
}
