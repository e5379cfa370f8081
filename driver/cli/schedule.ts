import { type Command, Option } from 'commander';
import { ConfigError } from '../../core/errors.ts';
import { checkTimezone, toRateExpression, toScheduleExpression } from '../cloud/cron.ts';
import type { Deployment } from '../cloud/deployment.ts';
import { NAME_RULE, SCHEDULED_TIME } from '../cloud/job-spec.ts';
import type { Schedules } from '../cloud/schedules.ts';
import { type CloudJobFlags, sendJob, withCloudJob } from './cloud-job.ts';
import { deploymentFor, type TargetFlags, text, withJob, withJson, withTarget } from './flags.ts';
import { examples, print, table } from './output.ts';

interface ScheduleFlags extends CloudJobFlags {
  cron?: string;
  rate?: string;
  timezone: string;
}

const SHARED_FLAGS = '\nIt also takes --stage, --region and --json.';

export function addScheduleCommands(program: Command): void {
  const schedule = withJob(program.command('schedule'))
    .description('run a job in the cloud on a schedule; also: schedule list, schedule remove')
    .option('--cron <expression>', 'five fields as in Unix, or the six of EventBridge')
    .addOption(new Option('--rate <interval>', 'such as "15 minutes", in place of --cron').conflicts('cron'))
    .option('--timezone <name>', 'the zone that --cron is read in, such as Europe/Paris', 'UTC');
  // `list` and `remove` read --json, --stage and --region from here.
  withJson(withTarget(withCloudJob(schedule)))
    .addHelpText('after', '\nThe job is packed as it is now. Schedule it again to change it.')
    .addHelpText(
      'after',
      examples(
        'fulgur schedule nightly.ts --cron "0 2 * * *" --timezone Europe/Paris',
        'fulgur schedule list',
        'fulgur schedule remove nightly',
      ),
    )
    .action(putSchedule);

  schedule
    .command('list')
    .description('list the schedules')
    .addHelpText('after', SHARED_FLAGS)
    .action(async () => {
      const flags = schedule.opts<TargetFlags>();
      const all = await (await schedulesOf(await deploymentFor(flags))).list();
      const rows = all.map(({ name, expression, timezone, enabled, declared }) => [
        name,
        expression,
        timezone,
        enabled ? 'enabled' : 'disabled',
        declared ? 'serverless.yml' : 'fulgur schedule',
      ]);
      print(
        flags,
        all,
        rows.length > 0 ? table([['NAME', 'WHEN', 'ZONE', 'STATE', 'MADE BY'], ...rows]) : 'No schedules.',
      );
    });

  schedule
    .command('remove')
    .description('remove a schedule; a run that has begun goes on')
    .addHelpText('after', SHARED_FLAGS)
    .argument('<name>', 'as `schedule list` shows it', text(NAME_RULE))
    .action(async (name: string) => {
      const flags = schedule.opts<TargetFlags>();
      await (await schedulesOf(await deploymentFor(flags))).remove(name);
      print(flags, { name }, `Removed the schedule ${name}.`);
    });
}

async function putSchedule(file: string, args: string[], flags: ScheduleFlags): Promise<void> {
  if (flags.cron === undefined && flags.rate === undefined) {
    throw new ConfigError('Say when the job runs, as in --cron "0 2 * * *" or --rate "1 hour".');
  }
  const expression =
    flags.cron === undefined ? toRateExpression(flags.rate!) : toScheduleExpression(flags.cron);
  const timezone = checkTimezone(flags.timezone);
  const { deployment, job } = await sendJob(file, args, flags);
  const { source, ...rest } = job;
  const event = { version: 1 as const, ...rest, hash: source.hash, scheduledTime: SCHEDULED_TIME };
  const { replaced } = await (await schedulesOf(deployment)).put(event, expression, timezone);
  print(
    flags,
    { name: job.name, expression, timezone, replaced },
    `${replaced ? 'Replaced' : 'Created'} the schedule ${job.name}: ${expression} in ${timezone}.`,
  );
}

async function schedulesOf(deployment: Deployment): Promise<Schedules> {
  const { Schedules } = await import('../cloud/schedules.ts');
  return new Schedules(deployment);
}
