import { dirname, relative, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { stackName } from '../cloud/names.ts';
import type { Removal } from '../cloud/remove.ts';
import { SETTING_RULES, type StageSettings } from '../cloud/settings.ts';
import { chooseTarget, type Target } from '../cloud/target.ts';
import { checked, number, type TargetFlags, text, withJson, withTarget } from './flags.ts';
import { examples, print, table } from './output.ts';

const buckets = (value: string, earlier: string[] = []) =>
  value === '' ? earlier : checked([...earlier, value], SETTING_RULES.readBuckets);

const SETTING_FLAGS: [setting: keyof StageSettings, flag: string, help: string][] = [
  ['readBuckets', '--read-bucket <bucket[/prefix]>', 'data that jobs may read; repeatable, and "" for none'],
  ['writeBuckets', '--write-bucket <bucket[/prefix]>', 'data that jobs may read, write and delete; likewise'],
  ['memoryMb', '--memory <mb>', "a task's memory (default: 2048)"],
  ['diskMb', '--disk <mb>', "a function's disk, for spills (default: 4096)"],
  ['timeoutSeconds', '--timeout <seconds>', "a task's time limit (default: 900)"],
  ['architecture', '--architecture <name>', 'x86_64 (default) or arm64'],
  ['driverMemoryMb', '--driver-memory <mb>', "the cloud driver's memory (default: 2048)"],
  ['driverTimeoutSeconds', '--driver-timeout <seconds>', 'the length of one of its hops (default: 900)'],
  ['alarmEmail', '--alarm-email <address>', 'who is told when a cloud run fails'],
  ['logRetentionDays', '--log-retention <days>', 'how long CloudWatch keeps logs (default: 14)'],
  ['serverlessFile', '--serverless-file <path>', 'your own copy of serverless.yml'],
];

type DeployFlags = TargetFlags & { package?: string } & Record<string, unknown>;

export function addDeployCommands(program: Command): void {
  const deploy = withTarget(program.command('deploy')).description('create or update the stack on AWS');
  for (const [setting, flag, help] of SETTING_FLAGS) {
    const rule = SETTING_RULES[setting];
    if (setting.endsWith('Buckets')) deploy.option(flag, help, buckets);
    else if (/(Mb|Seconds|Days)$/.test(setting)) deploy.option(flag, help, number(rule));
    else deploy.option(flag, help, text(rule));
  }
  withJson(deploy)
    .option('--package <folder>', 'only write the template and archives there, for review')
    .addHelpText('after', '\nSettings are saved in fulgur.config.json, and hold until they are given again.')
    .addHelpText(
      'after',
      examples(
        'fulgur deploy --region eu-west-1 --read-bucket my-logs --write-bucket my-reports/daily',
        'fulgur deploy --stage prod --memory 3008 --architecture arm64 --alarm-email oncall@example.com',
      ),
    )
    .action(deployStage);

  withJson(withTarget(program.command('remove')))
    .description('remove the stack and its schedules; checkpoints and outputs stay')
    .option('--delete-data', "also delete the checkpoints and outputs in the stack's own bucket")
    .option('--force', 'remove it even while runs are under way')
    .addHelpText('after', examples('fulgur remove', 'fulgur remove --stage test --delete-data'))
    .action(async (flags: TargetFlags & { deleteData?: boolean; force?: boolean }) => {
      const { remove } = await import('../cloud/remove.ts');
      const target = chooseTarget(flags);
      const removal = await remove(target, flags);
      print(flags, removal, `Removed ${stackName(target.stage)}.${describeBucket(removal)}`);
    });
}

async function deployStage(flags: DeployFlags): Promise<void> {
  const { deploy, writePackage } = await import('../cloud/deploy.ts');
  const target = withSettings(chooseTarget(flags), flags);
  if (flags.package !== undefined) {
    const folder = resolve(flags.package);
    await writePackage(target, folder);
    return print(flags, { folder }, `Wrote the template and archives to ${folder}. Nothing was deployed.`);
  }
  const deployment = await deploy(target);
  const { readBuckets = [], writeBuckets = [] } = target.settings;
  const stage = deployment.stage === chooseTarget().stage ? '' : ` --stage ${deployment.stage}`;
  const summary = table([
    ['Deployed', `${stackName(deployment.stage)} in ${deployment.region}`],
    ['Bucket', `s3://${deployment.bucket}`],
    ['Jobs read', ['that bucket', ...new Set([...readBuckets, ...writeBuckets])].join(', ')],
    ['Jobs write', ['that bucket', ...writeBuckets].join(', ')],
    ['Settings', target.config.path],
    ['Next', `fulgur run job.ts --master lambda${stage}`],
  ]);
  print(flags, deployment, summary);
}

function withSettings(target: Target, flags: DeployFlags): Target {
  const settings: Record<string, unknown> = { ...target.settings };
  for (const [setting, flag] of SETTING_FLAGS) {
    const value = flags[new Option(flag).attributeName()];
    if (value === undefined) continue;
    const isPath = setting === 'serverlessFile';
    settings[setting] = isPath ? relative(dirname(target.config.path), value as string) : value;
  }
  return { ...target, settings };
}

function describeBucket({ bucket, kept, examples }: Removal): string {
  if (!bucket) return '';
  if (kept === 0) return ` Its bucket ${bucket} is deleted.`;
  return (
    ` Its bucket stays, since it holds ${kept} object(s) of yours, such as ${examples[0]}.\n` +
    `To let a new deployment use them: fulgur deploy --write-bucket ${bucket}`
  );
}
