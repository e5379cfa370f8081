// A cloud run as the commands show it.
import { isUnderWay, type RunRecord, stateOf } from '../cloud/run-record.ts';
import type { TargetFlags } from './flags.ts';
import { EXIT, print, table } from './output.ts';

const LOST =
  'Its driver stopped answering. Look in CloudWatch Logs for the cause; ' +
  'submitting the job again with this --run-id resumes it.';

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

const moment = (iso: string): string => `${iso.slice(0, 19)}Z`;

export function describeRun(run: RunRecord): string {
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

export function printRuns(flags: TargetFlags, runs: RunRecord[]): void {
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
