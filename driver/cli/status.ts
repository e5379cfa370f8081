import type { Command } from 'commander';
import { wholeNumber } from '../../core/rule.ts';
import { stateOf } from '../cloud/run-record.ts';
import type { Runs } from '../cloud/runs.ts';
import { deploymentFor, number, type TargetFlags, withJson, withTarget } from './flags.ts';
import { examples, print } from './output.ts';
import { describeRun, exitCodeOf, printRuns, viewOf } from './run-view.ts';

const RUN_HELP = "a run id, or a job's name for its latest run";

export function addStatusCommands(program: Command): void {
  withJson(withTarget(program.command('status')))
    .description('show one cloud run, or list the latest')
    .argument('[run]', RUN_HELP)
    .option('--wait', 'wait until the run ends (default run: the latest)')
    .option('--limit <n>', 'how many runs to list', number(wholeNumber(1, 10_000)), 20)
    .addHelpText('after', '\nFor one run, exits with 0 if it succeeded, 3 if it is under way, and else 1.')
    .addHelpText('after', examples('fulgur status', 'fulgur status nightly --wait --json'))
    .action(async (name: string | undefined, flags: TargetFlags & { wait?: boolean; limit: number }) => {
      const runs = await runsOf(flags);
      if (name === undefined && !flags.wait) return printRuns(flags, await runs.list(flags.limit));
      const run = await runs.watch((await runs.find(name)).runId, flags.wait ?? false);
      print(flags, viewOf(run), describeRun(run));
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

async function runsOf(flags: TargetFlags): Promise<Runs> {
  const { Runs } = await import('../cloud/runs.ts');
  return new Runs(await deploymentFor(flags));
}
