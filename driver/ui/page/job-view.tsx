import { useMemo, useState } from 'preact/hooks';
import { adviceFor } from '../../observe/advice.ts';
import { stageName, stageSite, tasksDone, type JobState, type StageState } from '../../observe/job-state.ts';
import { usdOf } from '../../observe/prices.ts';
import { formatBytes, formatCount, formatDuration, formatUsd } from '../../observe/units.ts';
import { ErrorText, Failures } from './failures.tsx';
import type { Folded } from './feed.ts';
import { StageDetail } from './stage-detail.tsx';
import { StageGraph } from './stage-graph.tsx';
import { Timeline } from './timeline.tsx';
import { Bar, numeric, Panel, Site, Status, Table, type Column } from './widgets.tsx';

/** Whatever was under way when its application ended was cut short. */
const unfinished = ({ application }: Folded) => (application.status === 'running' ? 'running' : 'killed');

export const jobStatus = (job: JobState, log: Folded) => job.end?.status ?? unfinished(log);
export const jobDuration = (job: JobState, log: Folded) => (job.end?.time ?? log.now) - job.start.time;

export function JobView({ job, log }: { job: JobState; log: Folded }) {
  const { start, end } = job;
  const stages = [...job.stages.values()];
  const advice = useMemo(() => adviceFor(job), [log]);
  const statusOf = (stage: StageState) => {
    if (stage.status === 'failed' && end?.status === 'cancelled') return 'cancelled';
    return stage.status === 'running' ? unfinished(log) : stage.status;
  };
  const duration = ({ startMs, endMs }: StageState) => (startMs ? (endMs ?? log.now) - startMs : 0);

  const [chosenId, choose] = useState<number>();
  const chosen =
    job.stages.get(chosenId ?? -1) ??
    stages.find(({ status }) => status === 'failed' || status === 'running') ??
    job.stages.get(advice.at(0)?.stageId ?? -1) ??
    stages.toSorted((a, b) => duration(b) - duration(a)).at(0);

  const columns: Column<StageState>[] = [
    { title: 'Stage', cell: ({ info }) => info.stageId },
    { title: 'Status', cell: (stage) => <Status of={statusOf(stage)} /> },
    {
      title: 'Ends with',
      wide: true,
      cell: ({ info }) => (
        <>
          <b>{stageName(info)}</b> <Site of={stageSite(info)} />
        </>
      ),
    },
    {
      title: 'Tasks',
      cell: (stage) => <Bar done={tasksDone(stage)} total={stage.total} status={statusOf(stage)} />,
    },
    numeric('Failed', ({ totals }) => totals.failedAttempts),
    numeric('Duration', duration, formatDuration),
    numeric('Input', ({ totals }) => totals.inputBytes, formatBytes),
    numeric('Shuffle in', ({ totals }) => totals.shuffleReadBytes, formatBytes),
    numeric('Shuffle out', ({ totals }) => totals.shuffleBytes, formatBytes),
    numeric('Spill', ({ totals }) => totals.spilledBytes, formatBytes),
    numeric('GET', ({ totals }) => totals.storeGets),
    numeric('PUT', ({ totals }) => totals.storePuts),
    numeric('Cost', ({ totals }) => usdOf(totals, log.application.prices), formatUsd),
  ];

  return (
    <>
      <div class="heading">
        <h2>
          Job {start.jobId}: {start.action}
        </h2>
        <Status of={jobStatus(job, log)} />
        <Site of={start.site} />
        <span class="quiet">{formatDuration(jobDuration(job, log))}</span>
      </div>
      {end?.error && (
        <div class="notice bad">
          <ErrorText error={end.error} />
        </div>
      )}
      {advice.slice(0, 8).map(({ stageId, where, finding, remedy }) => (
        <p class="notice warn advice">
          <b title={where}>Stage {stageId}.</b> {finding} <span class="quiet">{remedy}</span>
        </p>
      ))}
      <Failures job={job} />
      <StageGraph stages={stages} statusOf={statusOf} chosen={chosen} onChoose={choose} />
      <Timeline job={job} log={log} onChoose={choose} />
      <Panel title="Stages">
        <Table
          rows={stages}
          columns={columns}
          chosen={chosen}
          onChoose={({ info }) => choose(info.stageId)}
        />
      </Panel>
      {chosen && <StageDetail key={chosen.info.stageId} stage={chosen} log={log} />}
      {end && <SharedState end={end} />}
    </>
  );
}

function SharedState({ end: { cached, accumulators } }: { end: NonNullable<JobState['end']> }) {
  return (
    <div class="columns">
      {cached.length > 0 && (
        <Panel title="Cached RDDs">
          <Table
            rows={cached}
            columns={[
              { title: 'RDD', cell: ({ rddId }) => rddId },
              { title: 'Name', wide: true, cell: ({ name }) => name },
              { title: 'Level', cell: ({ level }) => level },
              {
                title: 'Partitions',
                cell: (rdd) => `${formatCount(rdd.partitions)} of ${formatCount(rdd.of)}`,
              },
              numeric('Size', ({ bytes }: (typeof cached)[number]) => bytes, formatBytes),
            ]}
          />
        </Panel>
      )}
      {accumulators.length > 0 && (
        <Panel title="Accumulators">
          <Table
            rows={accumulators}
            columns={[
              { title: 'Name', cell: ({ id, name }) => name ?? `accumulator ${id}` },
              { title: 'Value after this job', wide: true, cell: ({ value }) => <code>{value}</code> },
            ]}
          />
        </Panel>
      )}
    </div>
  );
}
