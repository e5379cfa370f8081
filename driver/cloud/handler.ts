import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigError } from '../../core/errors.ts';
import { createStore } from '../../core/store/create.ts';
import { VERSION } from '../../core/version.ts';
import { type DriverHost, Hop, type HopOutcome, type StartedJob } from './hop.ts';
import { type DriverCheck, resumeRun } from './invoke-driver.ts';
import { checkHash, declaredJobPath, decodeJob, type JobPackage } from './job-package.ts';
import { describeExit, startJob } from './job-process.ts';
import { type DriverEvent, type JobSpec, RUN_ID_RULE, runIdFor, SCHEDULED_TIME, specOf } from './job-spec.ts';
import { jobLocation, layoutOf } from './layout.ts';
import { newRecord } from './run-record.ts';
import { checkRule } from './settings.ts';
import { Workspace } from './workspace.ts';

interface LambdaContext {
  functionName: string;
  memoryLimitInMB: string;
  getRemainingTimeInMillis(): number;
}

/** The library and the declared jobs lie beside the handler's bundle. */
const HERE = fileURLToPath(new URL('.', import.meta.url));
const store = createStore();

/** The cloud driver's entry point. */
export async function handler(
  event: DriverEvent,
  context: LambdaContext,
): Promise<DriverCheck | { runId: string; outcome: HopOutcome }> {
  if (event?.version !== 1) {
    throw new ConfigError('The driver takes events with "version": 1. Start a job with `fulgur submit`.');
  }
  const host = new LambdaHost(context);
  try {
    if ('check' in event) return await host.check(event.check);
    if ('resume' in event) {
      checkRule('The run id', event.resume, RUN_ID_RULE);
      return { runId: event.resume, outcome: await new Hop(host, event.resume).run() };
    }
    const spec = specOf(event);
    // Emulators leave the placeholder as it is. AWS never does.
    const emulated = event.scheduledTime === SCHEDULED_TIME;
    const time = new Date(emulated ? Date.now() - (Date.now() % 60_000) : event.scheduledTime);
    const runId = runIdFor(spec.name, time);
    const hop = new Hop(host, runId);
    if (emulated) hop.log.note('The scheduler sent no scheduled time, so the present minute stands for it.');
    return { runId, outcome: await hop.run(newRecord(runId, spec, time)) };
  } finally {
    await host.workspace?.remove();
  }
}

class LambdaHost implements DriverHost {
  readonly store = store;
  readonly layout = layoutOf(process.env.FULGUR_BUCKET!);
  workspace?: Workspace;

  constructor(private readonly context: LambdaContext) {}

  readonly remainingMs = () => this.context.getRemainingTimeInMillis();
  readonly resume = (runId: string) => resumeRun(this.context.functionName, undefined, runId);

  readonly start: DriverHost['start'] = async ({ runId, job, scheduledTime }, onOutput) => {
    const env = {
      FULGUR_APP_NAME: job.name,
      FULGUR_HISTORY_DIR: this.layout.history,
      ...job.env,
      FULGUR_RUN_ID: runId,
      FULGUR_SCHEDULED_TIME: scheduledTime,
    };
    return this.launch(await this.load(job.source), job.args, env, onOutput);
  };

  async check(hash: string): Promise<DriverCheck> {
    const job = await this.launch(await this.load({ hash }), [], {}, () => {});
    const deadline = setTimeout(() => job.stop(1000), Math.min(40_000, this.remainingMs() * 0.8));
    const exit = await job.exit.finally(() => clearTimeout(deadline));
    return { version: VERSION, error: exit.code === 0 ? undefined : describeExit(exit) };
  }

  private async load(source: JobSpec['source']): Promise<JobPackage> {
    if ('hash' in source) {
      const location = jobLocation(this.layout, source.hash);
      const bytes = await store.get(location);
      checkHash(bytes, source.hash, location);
      return decodeJob(bytes);
    }
    const bytes = await readFile(join(HERE, declaredJobPath(source.file))).catch((cause: unknown) => {
      const remedy =
        'Enable its schedule in serverless.yml, and deploy with `fulgur deploy`, which packs it.';
      throw new ConfigError(`The job ${source.file} is not part of this deployment. ${remedy}`, { cause });
    });
    return decodeJob(bytes);
  }

  private async launch(
    job: JobPackage,
    args: string[],
    env: Record<string, string>,
    onOutput: (chunk: Buffer) => void,
  ): Promise<StartedJob> {
    if (job.packedBy !== VERSION) {
      onOutput(
        Buffer.from(`[fulgur] The job was packed by Fulgur ${job.packedBy}, and runs on ${VERSION}.\n`),
      );
    }
    const workspace = (this.workspace = new Workspace(job));
    await workspace.create(join(HERE, 'library'));
    const started = startJob({
      entry: workspace.entry,
      args,
      cwd: workspace.cwd,
      env: {
        ...process.env,
        TMPDIR: workspace.tempDir,
        FULGUR_MASTER: 'lambda',
        FULGUR_STORAGE: this.layout.scratch,
        ...env,
      },
      // The rest is for Buffers, and for this process.
      heapMb: Math.floor(Number(this.context.memoryLimitInMB) * 0.7),
      onOutput,
    });
    return { ...started, saveNewFiles: (to) => workspace.saveNewFiles(store, to) };
  }
}
