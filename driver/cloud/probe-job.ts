import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createStore } from '../../core/store/create.ts';
import type { Deployment } from './deployment.ts';
import { checkDriver, type DriverCheck } from './invoke-driver.ts';
import { jobLocation, layoutOf } from './layout.ts';
import { driverFunctionName } from './names.ts';
import { packJob, uploadJob } from './pack-job.ts';

const SOURCE = `
import { Context } from 'fulgur';

const sc = new Context();
const weights = new Map([['a', 40], ['b', 2]]);
const weigh = (key) => weights.get(key);
const total = await sc.parallelize(['a', 'b'], 2).map((key) => [0, weigh(key)]).reduceByKey((a, b) => a + b, 1).values().sum();
await sc.stop();
if (total !== 42) throw new Error('The probe job computed ' + total + ' instead of 42.');
`;

/** Sends a small job the way `submit` does. It needs closure capture, the task function and scratch, all from Lambda. */
export async function runProbeJob(deployment: Deployment): Promise<DriverCheck> {
  const { stage, region, bucket } = deployment;
  const folder = await mkdtemp(join(tmpdir(), 'fulgur-probe-'));
  let hash: string | undefined;
  try {
    await writeFile(join(folder, 'probe.mjs'), SOURCE);
    hash = await uploadJob(deployment, await packJob('probe.mjs', [], folder));
    return await checkDriver(driverFunctionName(stage), region, hash);
  } finally {
    await rm(folder, { recursive: true, force: true });
    if (hash) await createStore(undefined, region).delete([jobLocation(layoutOf(bucket), hash)]);
  }
}
