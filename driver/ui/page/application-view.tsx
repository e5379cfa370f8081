import { activeStages, tasksDone, type JobState } from '../../observe/job-state.ts';
import type { Application } from '../../observe/log-format.ts';
import { lambdaUsd, storeUsd, usdOf } from '../../observe/prices.ts';
import {
  formatBytes,
  formatCount,
  formatDuration,
  formatNumber,
  formatUsd,
  plural,
} from '../../observe/units.ts';
import { isReport, useApplication, type Folded } from './feed.ts';
import { jobDuration, jobStatus, JobView } from './job-view.tsx';
import { Bar, formatTime, Notices, numeric, Panel, Site, Status, Table, type Column } from './widgets.tsx';

export function ApplicationView({ id, jobId }: { id: string; jobId?: number }) {
  const { value: log, error } = useApplication(id);
  if (!log) return error ? <Notices kind="bad" messages={[error]} /> : <p class="empty">Loading…</p>;

  const { application } = log;
  const { applicationId, appName, runId, master, startMs, status } = application;
  const jobs = [...log.jobs.values()].reverse();
  const job = log.jobs.get(jobId ?? -1) ?? mostTelling(jobs, log);
  document.title = `${appName} · ${status} · Fulgur`;
  const facts = [
    master,
    log.slots && plural(log.slots, 'slot'),
    formatTime(startMs),
    runId && `run ${runId}`,
    applicationId,
  ];

  return (
    <>
      <div class="heading">
        <h1>{appName || applicationId}</h1>
        <Status of={status} />
        <span class="quiet">{facts.filter(Boolean).join(' · ')}</span>
      </div>
      <Notices kind="bad" messages={[error, ...log.problems]} />
      <Notices kind="warn" messages={[caveat(application), ...log.warnings]} />
      <Tiles log={log} />
      {jobs.length > 1 && (
        <Panel title="Jobs">
          <Table
            rows={jobs}
            columns={jobColumns(log)}
            page={6}
            chosen={job}
            onChoose={({ start }) => (location.hash = `/${applicationId}/${start.jobId}`)}
          />
        </Panel>
      )}
      {job ? <JobView key={job.start.jobId} job={job} log={log} /> : <p class="empty">No job has started.</p>}
    </>
  );
}

/** The job that is running; else the last that failed; else the longest, or in a live application the last. */
function mostTelling(newestFirst: JobState[], log: Folded): JobState | undefined {
  return (
    newestFirst.find(({ end }) => !end) ??
    newestFirst.find(({ end }) => end?.status === 'failed') ??
    (log.application.status === 'running'
      ? newestFirst.at(0)
      : newestFirst.toSorted((a, b) => jobDuration(b, log) - jobDuration(a, log)).at(0))
  );
}

function caveat({ status, updatedMs }: Application): string | undefined {
  if (status === 'killed') {
    return `The driver stopped without closing its log: it was killed, or lost its machine or network. This is what it had written by ${formatTime(updatedMs)}.`;
  }
  if (status === 'running' && isReport)
    return `The application was still running. This is how it stood at ${formatTime(updatedMs)}.`;
}

function Tiles({ log: { application, now } }: { log: Folded }) {
  const { metrics, prices, master, startMs } = application;
  const onLambda = master === 'lambda';
  const tiles = [
    [
      'Duration',
      formatDuration(now - startMs),
      `${plural(metrics.jobs, 'job')}, ${plural(metrics.stages, 'stage')}`,
    ],
    [
      'Tasks',
      formatCount(metrics.tasks),
      plural(metrics.failedAttempts, 'failed attempt') +
        (metrics.replayedTasks > 0 ? `, ${formatCount(metrics.replayedTasks)} resumed` : ''),
    ],
    ['Input', formatBytes(metrics.inputBytes), `${formatBytes(metrics.outputBytes)} saved`],
    ['Shuffle', formatBytes(metrics.shuffleBytes), `${formatBytes(metrics.spilledBytes)} spilled`],
    ...(onLambda
      ? [
          [
            'Invocations',
            formatCount(metrics.invocations),
            `${formatCount(metrics.coldStarts)} cold, ${formatNumber(metrics.gbSeconds)} GB-s`,
          ],
        ]
      : []),
    [
      'Store requests',
      formatCount(metrics.storeGets + metrics.storePuts),
      `${formatCount(metrics.storeGets)} GET, ${formatCount(metrics.storePuts)} PUT`,
    ],
    [
      onLambda ? 'Estimated cost' : 'Would cost on Lambda',
      formatUsd(metrics.estimatedUsd),
      `Lambda ${formatUsd(lambdaUsd(metrics, prices))}, S3 ${formatUsd(storeUsd(metrics, prices))}`,
    ],
  ];
  return (
    <dl class="tiles">
      {tiles.map(([name, figure, detail]) => (
        <div>
          <dt>{name}</dt>
          <dd class="figure">{figure}</dd>
          <dd class="quiet">{detail}</dd>
        </div>
      ))}
    </dl>
  );
}

function jobColumns(log: Folded): Column<JobState>[] {
  const progress = (job: JobState) => {
    const stages = activeStages(job);
    const done = stages.reduce((sum, stage) => sum + tasksDone(stage), 0);
    const total = stages.reduce((sum, stage) => sum + stage.total, 0);
    return <Bar done={done} total={total} status={jobStatus(job, log)} />;
  };
  return [
    { title: 'Job', cell: ({ start }) => start.jobId },
    { title: 'Status', cell: (job) => <Status of={jobStatus(job, log)} /> },
    {
      title: 'Action',
      wide: true,
      cell: ({ start }) => (
        <>
          <b>{start.action}</b> <Site of={start.site} />
        </>
      ),
    },
    { title: 'Tasks', cell: progress },
    numeric('Stages', (job) => activeStages(job).length),
    numeric('Failed attempts', ({ totals }) => totals.failedAttempts),
    numeric('Duration', (job) => jobDuration(job, log), formatDuration),
    numeric('Input', ({ totals }) => totals.inputBytes, formatBytes),
    numeric('Shuffle', ({ totals }) => totals.shuffleBytes, formatBytes),
    numeric('Cost', ({ totals }) => usdOf(totals, log.application.prices), formatUsd),
  ];
}
