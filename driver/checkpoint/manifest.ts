import { crc32 } from 'node:zlib';
import type { ClassTable } from '../../core/codec/classes.ts';
import { decodeValue, encodeValue } from '../../core/codec/value.ts';
import { InputError, isStorageFault, RecordError } from '../../core/errors.ts';
import { HashPartitioner, type Partitioner, partitionsByHash } from '../../core/partitioner.ts';
import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { isPending } from '../graph/partitioners.ts';
import { RangePartitioner } from '../graph/range-partitioner.ts';

/** Written last: a folder without it is not a checkpoint. */
export const MANIFEST = '_CHECKPOINT.json';
const VERSION = 1;

/** `bounds` and `instance` are encoded values in base64. A checkpoint holds no code. */
type StoredPartitioner =
  | { kind: 'hash' }
  | { kind: 'range'; bounds: string; ascending: boolean }
  | { kind: 'custom'; name: string; instance?: string };

export interface Manifest {
  /** A file of frames for each partition. */
  parts: { name: string; bytes: number; digest: number }[];
  partitioner?: StoredPartitioner;
}

const checksumOf = ({ parts, partitioner }: Manifest): number => crc32(JSON.stringify([parts, partitioner]));

export async function writeManifest(store: Store, folder: Location, manifest: Manifest): Promise<void> {
  const stored = {
    format: 'fulgur-checkpoint',
    version: VERSION,
    ...manifest,
    checksum: checksumOf(manifest),
  };
  await store.put(joinLocation(folder, MANIFEST), Buffer.from(`${JSON.stringify(stored, null, 1)}\n`));
}

export async function readManifest(store: Store, folder: Location): Promise<Manifest> {
  const location = joinLocation(folder, MANIFEST);
  const damaged = (cause?: unknown): InputError =>
    new InputError(`The checkpoint's manifest ${location} is damaged. Run the job that wrote it again.`, {
      cause,
    });
  let stored: Manifest & { version: number; checksum: number };
  try {
    stored = JSON.parse((await store.get(location)).toString()) as typeof stored;
  } catch (cause) {
    if (cause instanceof SyntaxError) throw damaged(cause);
    if (!isStorageFault(cause, 'missing')) throw cause;
    throw new InputError(
      `There is no finished checkpoint at ${folder}: it has no ${MANIFEST}. Give the path that ` +
        'getCheckpointFile() returned after an action, not the checkpoint directory.',
      { cause },
    );
  }
  if (stored?.version > VERSION) {
    throw new InputError(
      `The checkpoint at ${folder} has format version ${stored.version}. Upgrade Fulgur to read it.`,
    );
  }
  if (
    !stored ||
    stored.checksum !== checksumOf(stored) ||
    stored.parts.some(({ name }) => !/^part-[\w-]+$/.test(name))
  )
    throw damaged();
  return stored;
}

export function storePartitioner(partitioner: Partitioner, classes: ClassTable): StoredPartitioner {
  const base64 = (value: unknown): string => encodeValue(value, classes).toString('base64');
  if (partitionsByHash(partitioner)) return { kind: 'hash' };
  const ranges = isPending(partitioner) ? partitioner.ranges : undefined;
  if (ranges) return { kind: 'range', bounds: base64(ranges.bounds), ascending: ranges.ascending };
  return {
    kind: 'custom',
    name: partitioner.constructor.name,
    instance: unlessUnstorable(() => base64(partitioner)),
  };
}

/** Undefined for a custom one whose class is not in `classes`. */
export function restorePartitioner(
  { partitioner, parts }: Manifest,
  classes: ClassTable,
): Partitioner | undefined {
  const value = (base64: string): unknown => decodeValue(Buffer.from(base64, 'base64'), classes);
  switch (partitioner?.kind) {
    case 'hash':
      return new HashPartitioner(parts.length);
    case 'range':
      return RangePartitioner.fromBounds(value(partitioner.bounds) as unknown[], partitioner.ascending);
    case 'custom': {
      const { instance } = partitioner;
      return instance === undefined ? undefined : unlessUnstorable(() => value(instance) as Partitioner);
    }
  }
}

function unlessUnstorable<T>(convert: () => T): T | undefined {
  try {
    return convert();
  } catch (error) {
    if (error instanceof RecordError) return undefined;
    throw error;
  }
}
