import { useState } from 'preact/hooks';
import type { Application } from '../../observe/log-format.ts';
import { formatDuration, formatUsd } from '../../observe/units.ts';
import { useListing } from './feed.ts';
import { formatTime, Notices, numeric, Panel, Status, Table, type Column } from './widgets.tsx';

const COLUMNS: Column<Application>[] = [
  { title: 'Status', cell: ({ status }) => <Status of={status} /> },
  {
    title: 'Application',
    wide: true,
    cell: ({ applicationId, appName, runId }) => (
      <>
        <a href={`#/${applicationId}`}>{appName || applicationId}</a>{' '}
        <code class="site">{runId ?? applicationId}</code>
      </>
    ),
  },
  { title: 'Master', cell: ({ master }) => master },
  numeric('Started', ({ startMs }) => startMs, formatTime),
  numeric(
    'Duration',
    (row) => (row.status === 'running' ? Date.now() : row.updatedMs) - row.startMs,
    formatDuration,
  ),
  numeric('Jobs', ({ metrics }) => metrics.jobs),
  numeric('Tasks', ({ metrics }) => metrics.tasks),
  numeric('Failed attempts', ({ metrics }) => metrics.failedAttempts),
  numeric('Cost', ({ master, metrics }) => (master === 'lambda' ? metrics.estimatedUsd : 0), formatUsd),
];

export function ApplicationList() {
  const { value: listing, error } = useListing();
  const [filter, setFilter] = useState('');
  document.title = 'Applications · Fulgur';
  if (!listing) return error ? <Notices kind="bad" messages={[error]} /> : <p class="empty">Loading…</p>;

  const rows = listing.applications.filter(({ appName, applicationId, runId, status, master }) =>
    [appName, applicationId, runId, status, master].join(' ').toLowerCase().includes(filter.toLowerCase()),
  );
  const search = (
    <input
      type="search"
      placeholder="Filter by name, id or status"
      aria-label="Filter"
      value={filter}
      onInput={(event) => setFilter(event.currentTarget.value)}
    />
  );
  return (
    <>
      <Notices kind="bad" messages={[error]} />
      <Notices kind="warn" messages={listing.problems} />
      <Panel title="Applications" aside={search}>
        {listing.applications.length > 0 ? (
          <Table
            rows={rows}
            columns={COLUMNS}
            page={50}
            onChoose={(row) => (location.hash = `/${row.applicationId}`)}
          />
        ) : (
          <p class="empty">
            No event logs yet. Run a job with <code>fulgur run job.ts</code>, or give a Context the option{' '}
            <code>historyDir</code>, and it will appear here.
          </p>
        )}
      </Panel>
      <p class="quiet">Event logs from {listing.folders.join(' and ')}</p>
    </>
  );
}
