import { type Command, InvalidArgumentError } from 'commander';
import { wholeNumber } from '../../core/rule.ts';
import type { Deployment } from '../cloud/deployment.ts';
import { checkJobEnv, DEFAULT_MAX_HOPS, HOPS_RULE, type JobSpec, NAME_RULE } from '../cloud/job-spec.ts';
import { checkJobFile, deploymentFor, jobName, number, repeated, type TargetFlags, text } from './flags.ts';

/** What `submit` and `schedule` share. */
export interface CloudJobFlags extends TargetFlags {
  name?: string;
  env?: Record<string, string>;
  include?: string[];
  concurrency?: number;
  maxHops: number;
}

/** A Lambda function has 1,024 descriptors, for invocations and S3 requests together. */
const CONCURRENCY_RULE = wholeNumber(1, 500);

export function withCloudJob(command: Command): Command {
  return command
    .option('--name <name>', "names the job and its runs (default: the file's name)", text(NAME_RULE))
    .option(
      '--env <NAME=value>',
      "a variable for the job's driver; repeatable, and not for secrets",
      variable,
    )
    .option('--include <path>', 'a local file or folder that the job reads; repeatable', repeated)
    .option('--concurrency <n>', 'most task invocations at once', number(CONCURRENCY_RULE))
    .option(
      '--max-hops <n>',
      'most hand-overs to a new driver invocation',
      number(HOPS_RULE),
      DEFAULT_MAX_HOPS,
    );
}

/** Packs the job as it is now, and stores it in the deployment's bucket. */
export async function sendJob(
  file: string,
  args: string[],
  flags: CloudJobFlags,
): Promise<{ deployment: Deployment; job: JobSpec & { source: { hash: string } } }> {
  checkJobFile(file);
  const env = checkJobEnv({ ...flags.env });
  if (flags.concurrency) env.FULGUR_CONCURRENCY = String(flags.concurrency);
  const { packJob, uploadJob } = await import('../cloud/pack-job.ts');
  const bytes = await packJob(file, flags.include ?? [], process.cwd());
  const deployment = await deploymentFor(flags);
  const source = { hash: await uploadJob(deployment, bytes) };
  return {
    deployment,
    job: { name: flags.name ?? jobName(file), source, args, env, maxHops: flags.maxHops },
  };
}

function variable(pair: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^([A-Za-z_]\w*)=(.*)$/s.exec(pair) ?? [];
  if (!name) throw new InvalidArgumentError('It must be NAME=value.');
  return { ...earlier, [name]: value };
}
