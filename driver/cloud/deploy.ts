import { cp } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { ConfigError } from '../../core/errors.ts';
import { saveConfig } from './config.ts';
import { type Deployment, describeFunction, findDeployment, regionOf } from './deployment.ts';
import { declaredJobPath, writeFiles } from './job-package.ts';
import { type ScheduledEvent, specOf } from './job-spec.ts';
import { stackName, taskFunctionName } from './names.ts';
import { packJob } from './pack-job.ts';
import { type Service, withService } from './service.ts';
import type { Target } from './target.ts';

/** The parts of a resolved serverless.yml that are read here. */
interface ServiceFile {
  service: string;
  functions?: { driver?: { events?: { schedule?: { enabled?: boolean; input?: ScheduledEvent } }[] } };
}

/** Creates or updates the stack, then saves its settings, so that a Context and the next deploy find them. */
export async function deploy(target: Target): Promise<Deployment> {
  const { stage, config } = target;
  const region = await regionOf(target);
  // Wrong credentials show here, in a moment and before anything is installed.
  await describeFunction(taskFunctionName(stage), region);
  await refuseMove(target, region);

  await withService(target, region, async (service) => {
    await packDeclaredJobs(service, dirname(config.path));
    await service.serverless('deploy');
  });
  const stages = { ...config.stages, [stage]: { ...target.settings, region } };
  saveConfig({ path: config.path, stage: config.stage ?? stage, stages });
  return findDeployment({ ...target, region });
}

/** Writes the CloudFormation template and the functions' archives to `folder`, and sends nothing to AWS. */
export async function writePackage(target: Target, folder: string): Promise<void> {
  await withService(target, await regionOf(target), async (service) => {
    await packDeclaredJobs(service, dirname(target.config.path));
    await service.serverless('package');
    await cp(join(service.folder, '.serverless'), folder, { recursive: true });
  });
}

/** The config file holds one region for a stage, so a stack left in the old one would be forgotten while it runs. */
async function refuseMove({ stage, settings }: Target, region: string): Promise<void> {
  const saved = settings.region;
  if (saved && saved !== region && (await describeFunction(taskFunctionName(stage), saved))) {
    throw new ConfigError(
      `${stackName(stage)} is deployed in ${saved}. Run \`fulgur remove\` first, or give ${region} another --stage.`,
    );
  }
}

/** The job of each enabled schedule in serverless.yml travels in the driver's own archive. */
async function packDeclaredJobs(service: Service, base: string): Promise<void> {
  const file = JSON.parse(await service.serverless('print', '--format=json')) as ServiceFile;
  if (file.service !== 'fulgur') {
    throw new ConfigError(
      `The service in serverless.yml must be named fulgur, not ${file.service}. Stages tell deployments apart.`,
    );
  }
  const includes = new Map<string, string[]>();
  for (const { schedule } of file.functions?.driver?.events ?? []) {
    if (!schedule || schedule.enabled === false) continue;
    const { source } = specOf(schedule.input ?? ({} as ScheduledEvent));
    if ('file' in source) {
      includes.set(source.file, [...(includes.get(source.file) ?? []), ...(schedule.input?.include ?? [])]);
    }
  }
  for (const [job, include] of includes) {
    const files = { [declaredJobPath(job)]: await packJob(job, include, base) };
    await writeFiles(join(service.folder, 'dist', 'lambda', 'driver'), files);
  }
}
