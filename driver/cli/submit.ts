import { randomBytes } from 'node:crypto';
import { type Command, Option } from 'commander';
import { RUN_ID_RULE, runIdFor } from '../cloud/job-spec.ts';
import { type CloudJobFlags, sendJob, withCloudJob } from './cloud-job.ts';
import { text, time, withJob, withJson, withTarget } from './flags.ts';
import { examples, print } from './output.ts';
import { exitCodeOf, viewOf } from './run-view.ts';

interface SubmitFlags extends CloudJobFlags {
  time?: Date;
  runId?: string;
  wait?: boolean;
}

export function addSubmitCommand(program: Command): void {
  const command = withCloudJob(withJob(program.command('submit')))
    .description('run a job with its driver in Lambda, so that this machine may go away')
    .option('--wait', 'print its log until it ends, and exit as `status` would')
    .option('--time <time>', 'run it as if scheduled then, once: for filling in a missed run', time)
    .addOption(
      new Option('--run-id <id>', 'a run with this id is run once, or resumed if it failed').argParser(
        text(RUN_ID_RULE),
      ),
    );
  withJson(withTarget(command))
    .addHelpText(
      'after',
      examples(
        'fulgur submit job.ts s3://my-logs/2027/',
        'fulgur submit job.ts --wait --include lookup.csv',
        'fulgur submit nightly.ts --time 2027-01-31T02:00Z',
      ),
    )
    .action(submit);
}

async function submit(file: string, args: string[], flags: SubmitFlags): Promise<void> {
  const { deployment, job } = await sendJob(file, args, flags);
  const { Runs } = await import('../cloud/runs.ts');
  const runs = new Runs(deployment);
  const runId =
    flags.runId ??
    (flags.time
      ? runIdFor(job.name, flags.time)
      : `${runIdFor(job.name, new Date())}-${randomBytes(2).toString('hex')}`);
  const { run, started } = await runs.submit(runId, job, flags.time);

  if (!started)
    console.error(`The run ${runId} is already there (${run.state}), so it was not started again.`);
  if (!flags.wait) {
    const stage = flags.stage ? ` --stage ${flags.stage}` : '';
    if (started) console.error(`Submitted. Follow it with: fulgur logs ${runId} --follow${stage}`);
    return print(flags, viewOf(run), runId);
  }
  console.error(`Waiting for ${runId}. Ctrl-C leaves it running.`);
  const ended = await runs.watch(runId, true, (chunk) =>
    process[flags.json ? 'stderr' : 'stdout'].write(chunk),
  );
  if (flags.json) print(flags, viewOf(ended), '');
  else console.error(`${runId}: ${viewOf(ended).state}`);
  process.exitCode = exitCodeOf(ended);
}
