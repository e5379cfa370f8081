import { createHash } from 'node:crypto';
import { OutputError } from '../../core/errors.ts';
import type { PendingPart, SaveTarget } from '../../core/files/target.ts';
import { markersFolder } from '../../core/files/upload-markers.ts';
import { isS3, joinLocation, toLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { Commit } from './commit.ts';
import { refuseExisting, refuseFile, refuseHarmfulOverwrite } from './output-folder.ts';
import { checkSaveOptions, outputFormat, type SaveKind, type SaveSettings } from './output-format.ts';

export type { SaveKind };

export interface SaveEnv {
  store: Store;
  /** Tasks cannot see local paths. */
  remote: boolean;
  /** The run's folder. */
  scratch: () => Promise<Location>;
  /** The files that the job reads. */
  inputs: () => Promise<Location[]>;
  /** The first records, when a header or schema must be inferred. */
  sample: (n: number) => Promise<unknown[]>;
  /** `resumed`: an earlier driver of this run passed the check for an existing output, and may have committed. */
  claim: (output: Location) => Promise<{ resumed: boolean; record(): Promise<void> }>;
  /** Runs the job, and gives the accepted part of each partition. */
  run(target: SaveTarget): Promise<PendingPart[]>;
}

/** Each failed run of one `runId` can leave a round of aborted parts in its journal. */
const MAX_ROUNDS = 20;

/** Two saves to one folder would both find it free, and then mix their parts. */
const inProgress = new Set<Location>();

export async function save(
  kind: SaveKind,
  path: string,
  options: object | undefined,
  env: SaveEnv,
): Promise<void> {
  const settings = checkSaveOptions(kind, options);
  const location = toLocation(path);
  const output = isS3(location) ? location.replace(/\/$/, '') : location;
  if (inProgress.has(output)) {
    throw new OutputError(`Another save is writing ${output}. Await it first, or choose another path.`);
  }
  inProgress.add(output);
  try {
    await saveTo(output, kind, settings, env);
  } finally {
    inProgress.delete(output);
  }
}

async function saveTo(output: Location, kind: SaveKind, settings: SaveSettings, env: SaveEnv): Promise<void> {
  const { store } = env;
  const { overwrite = false } = settings;
  const claim = await env.claim(output);
  const mustBeNew = !overwrite && !claim.resumed;
  if (mustBeNew) await refuseExisting(store, output);
  await refuseFile(store, output);
  const scratch = await env.scratch();
  if (overwrite) refuseHarmfulOverwrite(output, await env.inputs(), scratch);
  await claim.record();

  const id = createHash('sha256').update(output).digest('hex').slice(0, 16);
  const staging = env.remote && !isS3(output) ? joinLocation(scratch, 'outputs', id) : undefined;
  const target = { id, folder: staging ?? output, ...(await outputFormat(kind, settings, env.sample)) };
  const commit = new Commit(store, output, markersFolder(scratch, id));
  try {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const parts = await env.run({ ...target, round });
      const pending = await commit.prepare(parts);
      if (!pending) continue;
      // Another program may have taken the folder while the job ran.
      if (mustBeNew) await refuseExisting(store, output);
      return await commit.publish(pending, parts, overwrite);
    }
    throw new OutputError(
      `The parts of ${output} keep vanishing before they are committed. ` +
        'Check that nothing else cleans the scratch storage, or use a new runId.',
    );
  } finally {
    // Neither may hide the save's own outcome; what they miss is swept when the run stops.
    await commit.abortTheRest().catch(() => {});
    if (staging) await store.deleteFolder(staging).catch(() => {});
  }
}
