import { useMemo } from 'preact/hooks';
import type { TaskMetrics } from '../../../core/task.ts';
import { isSkewed, skewOf } from '../../observe/advice.ts';
import type { EndedAttempt, StageState } from '../../observe/job-state.ts';
import { formatBytes, formatCount, formatDuration, formatNumber, plural } from '../../observe/units.ts';
import type { Folded } from './feed.ts';
import { numeric, Panel, Status, Table, type Column } from './widgets.tsx';

type Measure = [title: string, field: Exclude<keyof TaskMetrics, 'store'>, format: (value: number) => string];

const MEASURES: Measure[] = [
  ['Duration', 'durationMs', formatDuration],
  ['Processor time', 'busyMs', formatDuration],
  ['Records', 'records', formatCount],
  ['Input', 'inputBytes', formatBytes],
  ['Shuffle in', 'shuffleReadBytes', formatBytes],
  ['Shuffle out', 'shuffleWriteBytes', formatBytes],
  ['Spill', 'spilledBytes', formatBytes],
  ['Saved', 'outputBytes', formatBytes],
];
const QUANTILES = { Least: 0, Median: 0.5, '90%': 0.9, '99%': 0.99, Most: 1 };
const MOST_COLUMNS = 160;

function spreads({ ended }: StageState) {
  const accepted = ended.flatMap(({ status, metrics }) =>
    status === 'accepted' && metrics ? [metrics] : [],
  );
  return MEASURES.map(([title, field, format]) => ({
    title,
    field,
    format,
    sorted: Float64Array.from(accepted, (metrics) => metrics[field]).sort(),
  })).filter(({ sorted }) => (sorted.at(-1) ?? 0) > 0);
}

export function StageDetail({ stage, log }: { stage: StageState; log: Folded }) {
  const measures = useMemo(() => spreads(stage), [stage.ended.length]);
  const slowest = useMemo(
    () => stage.ended.toSorted((a, b) => b.elapsedMs - a.elapsedMs),
    [stage.ended.length],
  );
  if (slowest.length === 0) return null;

  type Spread = (typeof measures)[number];
  const quantiles = Object.entries(QUANTILES).map(([title, share]): Column<Spread> => {
    const value = ({ sorted }: Spread) => sorted[Math.round(share * (sorted.length - 1))];
    return { title, value, cell: (row) => row.format(value(row)) };
  });
  const requestId: Column<EndedAttempt> = {
    title: 'Request id',
    cell: ({ invocation }) => <code class="site">{invocation?.requestId}</code>,
  };
  const attemptColumns: Column<EndedAttempt>[] = [
    { title: 'Partition', cell: ({ partition }) => partition },
    { title: 'Attempt', cell: ({ attempt }) => attempt },
    {
      title: 'Outcome',
      wide: true,
      cell: ({ status, backup, invocation }) => (
        <>
          <Status of={status} /> {backup && <span class="tag">backup</span>}{' '}
          {invocation?.coldStart && <span class="tag">cold start</span>}
        </>
      ),
    },
    numeric('Elapsed', ({ elapsedMs }) => elapsedMs, formatDuration),
    ...measures
      .filter(({ field }) => field !== 'durationMs')
      .map(({ title, field, format }) =>
        numeric(title, ({ metrics }: EndedAttempt) => metrics?.[field] ?? 0, format),
      ),
    ...(log.application.master === 'lambda' ? [requestId] : []),
  ];

  const name = `Stage ${stage.info.stageId}`;
  return (
    <>
      <div class="columns">
        {measures.length > 0 && (
          <Panel title={`${name}: spread of tasks`}>
            <Table
              rows={measures}
              columns={[{ title: 'Per task', wide: true, cell: ({ title }) => title }, ...quantiles]}
            />
          </Panel>
        )}
        {stage.shuffle && <Skew title={`${name}: shuffle partitions`} {...stage.shuffle} />}
      </div>
      <Panel title={`${name}: attempts`} aside={<span class="quiet">Slowest first</span>}>
        <Table rows={slowest} columns={attemptColumns} page={5} />
      </Panel>
    </>
  );
}

/** Where partitions outnumber columns, a column shows the largest of its own, so that no peak is averaged away. */
function Skew({ title, partitionBytes, hotKeys }: { title: string } & NonNullable<StageState['shuffle']>) {
  const largest = skewOf(partitionBytes);
  const { bytes, ratio } = largest;
  const each = Math.ceil(partitionBytes.length / MOST_COLUMNS) || 1;
  const peaks = Array.from({ length: Math.ceil(partitionBytes.length / each) }, (_, column) => {
    const peak = skewOf(partitionBytes.slice(column * each, (column + 1) * each));
    return { partition: column * each + peak.partition, bytes: peak.bytes };
  });
  const share = ratio > 1000 ? 'nearly all' : `${formatNumber(ratio)}× the others`;
  const aside = `${plural(partitionBytes.length, 'partition')}; largest ${formatBytes(bytes)}, ${share}`;
  return (
    <Panel title={title} aside={<span class="quiet">{aside}</span>}>
      <div class="partitions" role="img" aria-label={aside}>
        {peaks.map((peak) => (
          <span title={`Partition ${peak.partition}: ${formatBytes(peak.bytes)}`}>
            <span
              class={isSkewed(largest) && peak.bytes > bytes / 2 ? 'hot' : undefined}
              style={{ height: `${peak.bytes && Math.max(2, (100 * peak.bytes) / bytes)}%` }}
            />
          </span>
        ))}
      </div>
      {hotKeys.length > 0 && (
        <Table
          rows={hotKeys}
          page={3}
          columns={[
            { title: 'Hottest keys', wide: true, cell: ([key]) => <code>{key}</code> },
            numeric('Records, estimated', ([, records]: [string, number]) => records),
          ]}
        />
      )}
    </Panel>
  );
}
