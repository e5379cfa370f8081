import type { Command } from 'commander';
import { isUnderWay, type RunRecord, stateOf } from '../cloud/run-record.ts';
import type { Runs } from '../cloud/runs.ts';
import { between } from '../cloud/settings.ts';
import { deploymentFor, number, type TargetFlags, withJson, withTarget } from './flags.ts';
import { examples, EXIT, print, table } from './output.ts';

const RUN_HELP = "a run id, or a job's name for its latest run";
const LOST =
  'Its driver stopped answering. Look in CloudWatch Logs for the cause; ' +
  'submitting the job again with this --run-id resumes it.';

export function addStatusCommands(program: Command): void {
  withJson(withTarget(program.command('status')))
    .description('show one cloud run, or list the latest')
    .argument('[run]', RUN_HELP)
    .option('--wait', 'wait until the run ends (default run: the latest)')
    .option('--limit <n>', 'how many runs to list', number(between(1, 10_000)), 20)
    .addHelpText('after', '\nFor one run, exits with 0 if it succeeded, 3 if it is under way, and else 1.')
    .addHelpText('after', examples('fulgur status', 'fulgur status nightly --wait --json'))
    .action(async (name: string | undefined, flags: TargetFlags & { wait?: boolean; limit: number }) => {
      const runs = await runsOf(flags);
      if (name === undefined && !flags.wait) return printList(flags, await runs.list(flags.limit));
      const run = await runs.watch((await runs.find(name)).runId, flags.wait ?? false);
      print(flags, viewOf(run), describe(run));
      process.exitCode = exitCodeOf(run);
    });

  withTarget(program.command('logs'))
    .description('print what a cloud run has written')
    .argument('[run]', `${RUN_HELP} (default: the latest of all)`)
    .option('-f, --follow', 'go on until the run ends, and exit as `status` would')
    .addHelpText('after', examples('fulgur logs --follow', 'fulgur logs nightly-20270131T020000Z'))
    .action(async (name: string | undefined, flags: TargetFlags & { follow?: boolean }) => {
      const runs = await runsOf(flags);
      const { runId } = await runs.find(name);
      const run = await runs.watch(runId, flags.follow ?? false, (chunk) => process.stdout.write(chunk));
      console.error(`${runId}: ${stateOf(run)}`);
      if (flags.follow) process.exitCode = exitCodeOf(run);
    });

  withJson(withTarget(program.command('cancel')))
    .description('stop a cloud run')
    .argument('<run>', RUN_HELP)
    .addHelpText('after', examples('fulgur cancel nightly'))
    .action(async (name: string, flags: TargetFlags) => {
      const runs = await runsOf(flags);
      const run = await runs.cancel((await runs.find(name)).runId);
      const news =
        run.state === 'cancelled'
          ? 'is cancelled; its driver stops within seconds'
          : `had already ${run.state}`;
      print(flags, viewOf(run), `${run.runId} ${news}.`);
    });
}

/** What `--json` promises of a run, apart from how it is stored. */
export function viewOf(run: RunRecord) {
  const { runId, job, scheduledTime, createdAt, updatedAt, files } = run;
  const state = stateOf(run);
  const hops = Math.max(0, run.invocations - 1);
  const error = state === 'lost' ? LOST : run.error;
  return {
    runId,
    name: job.name,
    state,
    scheduledTime,
    createdAt,
    updatedAt,
    hops,
    maxHops: job.maxHops,
    files,
    error,
  };
}

export function exitCodeOf(run: RunRecord): number {
  if (isUnderWay(run)) return EXIT.unfinished;
  return run.state === 'succeeded' ? 0 : EXIT.failed;
}

async function runsOf(flags: TargetFlags): Promise<Runs> {
  const { Runs } = await import('../cloud/runs.ts');
  return new Runs(await deploymentFor(flags));
}

const moment = (iso: string): string => `${iso.slice(0, 19)}Z`;

function describe(run: RunRecord): string {
  const view = viewOf(run);
  const rows = table([
    ['Run', view.runId],
    ['State', view.state],
    ['Scheduled for', moment(view.scheduledTime)],
    ['Created', moment(view.createdAt)],
    [isUnderWay(run) || view.state === 'lost' ? 'Last heard' : 'Ended', moment(view.updatedAt)],
    ['Hand-overs', `${view.hops} of at most ${view.maxHops}`],
    ...(view.files ? [['Files', view.files]] : []),
  ]);
  return view.error ? `${rows}\n\n${view.error}` : rows;
}

function printList(flags: TargetFlags, runs: RunRecord[]): void {
  const views = runs.map(viewOf);
  const rows = views.map((run) => [
    run.runId,
    run.state,
    moment(run.createdAt),
    moment(run.updatedAt),
    String(run.hops),
  ]);
  const empty = 'No runs yet. Start one with `fulgur submit job.ts`.';
  print(
    flags,
    views,
    rows.length > 0 ? table([['RUN', 'STATE', 'CREATED', 'UPDATED', 'HOPS'], ...rows]) : empty,
  );
}
