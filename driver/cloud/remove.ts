import { DeleteBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { customEndpoint, quietly } from '../../core/aws/client.ts';
import { ConfigError, isStorageFault } from '../../core/errors.ts';
import type { Location } from '../../core/store/store.ts';
import { callAws } from './aws-call.ts';
import { type Deployment, describeFunction, deploymentOf, regionOf } from './deployment.ts';
import { taskFunctionName } from './names.ts';
import { isUnderWay } from './run-record.ts';
import { Runs } from './runs.ts';
import { withService } from './service.ts';
import type { Target } from './target.ts';

export interface Removal {
  /** Absent when the stack had no task function to name it, as after a failed first deploy. */
  bucket?: string;
  /** The user's objects, for whose sake the bucket stays. */
  kept: number;
  examples: Location[];
}

const RECENT_RUNS = 100;
/** `history` is a name that a user may have chosen too, so only what has the form of an event log is Fulgur's. */
const EVENT_LOG = /^\/(applications\/[^/]+\.json|events\/[^/]+\/\d{6}\.jsonl)$/;

/** Removes the stack, and then its bucket unless that holds something of the user's. */
export async function remove(
  target: Target,
  options: { deleteData?: boolean; force?: boolean },
): Promise<Removal> {
  const region = await regionOf(target);
  // Asked of the function, never of FULGUR_BUCKET, which could name a bucket that is not this stack's.
  const bucket = (await describeFunction(taskFunctionName(target.stage), region))?.env.FULGUR_BUCKET;
  const deployment = bucket ? deploymentOf(target.stage, region, bucket) : undefined;
  if (deployment && !options.force) await refuseWhileRunning(deployment);

  await withService(target, region, (service) => service.serverless('remove'));
  if (!deployment) return { kept: 0, examples: [] };
  return { bucket, ...(await clearBucket(deployment, options.deleteData ?? false)) };
}

async function refuseWhileRunning(deployment: Deployment): Promise<void> {
  const recent = await new Runs(deployment).list(RECENT_RUNS).catch((error: unknown) => {
    if (!isStorageFault(error, 'no-bucket')) throw error;
  });
  const live = recent?.filter(isUnderWay).map((run) => run.runId) ?? [];
  if (live.length > 0) {
    throw new ConfigError(
      `Still under way: ${live.join(', ')}. Wait, run \`fulgur cancel\`, or add --force.`,
    );
  }
}

async function clearBucket(deployment: Deployment, deleteData: boolean): Promise<Omit<Removal, 'bucket'>> {
  const { bucket, region } = deployment;
  const { store, layout } = new Runs(deployment);
  const isOurs = (location: Location) =>
    location.startsWith(`${layout.scratch}/`) ||
    location.startsWith(`${layout.control}/`) ||
    (location.startsWith(layout.history) && EVENT_LOG.test(location.slice(layout.history.length)));

  const doomed: Location[] = [];
  const removal = { kept: 0, examples: [] as Location[] };
  for await (const { location } of store.list(`s3://${bucket}`)) {
    if (deleteData || isOurs(location)) doomed.push(location);
    else if (removal.kept++ < 3) removal.examples.push(location);
  }
  await store.delete(doomed);
  if (removal.kept === 0) await deleteBucket(bucket, region);
  return removal;
}

async function deleteBucket(Bucket: string, region: string): Promise<void> {
  const open = (forcePathStyle: boolean) => quietly(() => new S3Client({ region, forcePathStyle }));
  const client = open((await customEndpoint(open(false).config)) !== undefined);
  await callAws(client, `delete the bucket ${Bucket}, though the stack is gone`, (s3, options) =>
    s3.send(new DeleteBucketCommand({ Bucket }), options),
  );
}
