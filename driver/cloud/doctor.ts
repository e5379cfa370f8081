import { randomUUID } from 'node:crypto';
import { GetAccountSettingsCommand } from '@aws-sdk/client-lambda';
import { messageOf } from '../../core/errors.ts';
import { createStore } from '../../core/store/create.ts';
import { joinLocation, toLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { VERSION } from '../../core/version.ts';
import { createLambdaExecutor, type LambdaOptions } from '../executors/lambda.ts';
import { callLambda } from './aws-call.ts';
import { findDeployment, regionOf } from './deployment.ts';
import { driverFunctionName, taskFunctionName } from './names.ts';
import { runProbeJob } from './probe-job.ts';
import type { Target } from './target.ts';

export interface Finding {
  check: string;
  /** `skipped`: it needs an earlier check that failed. */
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  /** For a warning or a failure, the cause and then the fix. */
  detail: string;
}

/** The driver's default `concurrency`. */
const WANTED_CONCURRENCY = 200;

type Verdict = string | { warning: string };

/** Checks what a Context with `master: 'lambda'` would use, in the order in which it needs it. */
export async function examine(target: Target, report: (finding: Finding) => void): Promise<void> {
  const check = async (name: string, ready: boolean, test: () => Promise<Verdict>): Promise<boolean> => {
    let finding: Omit<Finding, 'check'> = { status: 'skipped', detail: 'Needs a check above.' };
    try {
      const verdict = ready && (await test());
      if (typeof verdict === 'string') finding = { status: 'ok', detail: verdict };
      else if (verdict) finding = { status: 'warning', detail: verdict.warning };
    } catch (error) {
      finding = { status: 'failed', detail: messageOf(error) };
    }
    report({ check: name, ...finding });
    return finding.status === 'ok' || finding.status === 'warning';
  };

  let region = '';
  let storage = '';
  const functionName = process.env.FULGUR_FUNCTION || taskFunctionName(target.stage);
  const signedIn = await check('credentials', true, async () => {
    region = await regionOf(target);
    const { accessKeyId } = await callLambda(region, 'sign requests', (lambda) =>
      lambda.config.credentials(),
    );
    return `Access key ending in ${accessKeyId.slice(-4)}, region ${region}.`;
  });
  const deployed = await check('deployment', signedIn, async () => {
    storage = toLocation(process.env.FULGUR_STORAGE || (await findDeployment(target)).storage);
    return `Stage ${target.stage}, scratch in ${storage}.`;
  });

  const store = createStore(undefined, region || undefined);
  const writable = await check('bucket', deployed, () => withProbe(store, storage, checkAccess));
  await check('conditional writes', writable, () => withProbe(store, storage, checkConditions));
  const { readBuckets = [], writeBuckets = [] } = target.settings;
  for (const name of new Set([...readBuckets, ...writeBuckets])) {
    await check('data bucket', signedIn, () => checkListing(store, `s3://${name.replace('s3://', '')}`));
  }

  const answers = await check('task function', deployed, () =>
    checkTaskFunction({ functionName, region, concurrency: 1, store, scratch: storage }),
  );
  await check('closure capture', answers && writable, () => checkCapture(target));
  await check('concurrency', deployed, () => checkConcurrency(region));
}

async function withProbe(
  store: Store,
  storage: Location,
  test: (store: Store, probe: Location) => Promise<string>,
) {
  const folder = joinLocation(storage, `doctor-${randomUUID()}`);
  const verdict = await test(store, joinLocation(folder, 'probe')).catch(async (error: unknown) => {
    await store.deleteFolder(folder).catch(() => {});
    throw error;
  });
  await store.deleteFolder(folder);
  return verdict;
}

async function checkAccess(store: Store, probe: Location): Promise<string> {
  await store.put(probe, Buffer.from('fulgur'));
  const part = await store.get(probe, { range: { start: 1, end: 3 } });
  if (part.toString() !== 'ul')
    throw new Error('A ranged read gave the wrong bytes. Use a store that honours Range.');
  await store.abortUpload(await store.beginUpload(probe));
  return 'Write, ranged read, multipart upload, list and delete work.';
}

async function checkConditions(store: Store, probe: Location): Promise<string> {
  const racers = [0, 1, 2, 3].map((racer) =>
    store.put(probe, Buffer.from(`racer ${racer}`), { ifAbsent: true }),
  );
  const winners = (await Promise.all(racers)).filter((version) => version !== undefined);
  const replace = (text: string) => store.put(probe, Buffer.from(text), { ifVersion: winners[0] });
  if (winners.length !== 1 || !(await replace('current')) || (await replace('stale'))) {
    throw new Error(
      'The store does not honour If-None-Match and If-Match, so a run could be run twice at once. ' +
        'Upgrade it, or use neither runId, submit nor schedule with it.',
    );
  }
  return 'One of four racing writers won, and a stale write was refused.';
}

async function checkListing(store: Store, folder: Location): Promise<string> {
  for await (const _object of store.list(folder)) return `${folder} can be listed.`;
  return `${folder} can be listed, and is empty.`;
}

async function checkTaskFunction(options: LambdaOptions): Promise<string> {
  const { functionName } = options;
  const executor = createLambdaExecutor(options);
  try {
    const { version, memoryMb, node } = await executor.check();
    if (version !== VERSION) throw otherVersion(functionName, version);
    return `${functionName} is Fulgur ${version}, on Node ${node} with ${memoryMb} MB.`;
  } finally {
    await executor.close();
  }
}

async function checkCapture(target: Target): Promise<string> {
  const functionName = driverFunctionName(target.stage);
  const { version, error } = await runProbeJob(await findDeployment(target));
  if (version !== VERSION) throw otherVersion(functionName, version);
  if (error) {
    throw new Error(
      `A job cannot run inside ${functionName}. Run \`fulgur deploy\` again; until this passes, ` +
        `use \`fulgur run --master lambda\` in place of submit. ${error}`,
    );
  }
  return `A job inside ${functionName} captured its variables and ran them as tasks.`;
}

async function checkConcurrency(region: string): Promise<Verdict> {
  let limit: number | undefined;
  try {
    const { AccountLimit } = await callLambda(region, "read the account's limits", (lambda, options) =>
      lambda.send(new GetAccountSettingsCommand(), options),
    );
    limit = AccountLimit?.UnreservedConcurrentExecutions;
  } catch (error) {
    return { warning: `${messageOf(error)} Jobs do not need this; Service Quotas shows the limit.` };
  }
  if (limit !== undefined && limit >= WANTED_CONCURRENCY) return `${limit} invocations may run at once.`;
  return {
    warning:
      `Only ${limit} invocations may run at once, so jobs will be throttled and slower. ` +
      `Ask for more under Service Quotas > AWS Lambda > Concurrent executions in ${region}.`,
  };
}

function otherVersion(functionName: string, version: string): Error {
  return new Error(`${functionName} is Fulgur ${version}, and this is ${VERSION}. Run \`fulgur deploy\`.`);
}
