import type { SerializedError } from '../../../core/task.ts';
import type { EndedAttempt, JobState } from '../../observe/job-state.ts';
import { clip, formatDuration, plural } from '../../observe/units.ts';
import { numeric, Panel, Table } from './widgets.tsx';

const MOST_KINDS = 20;

function stackOf(error: SerializedError): string {
  const title = `${error.name}: ${error.message}`;
  const own = error.stack?.includes(error.message)
    ? error.stack
    : [title, error.stack].filter(Boolean).join('\n');
  return error.cause ? `${own}\n\nCaused by ${stackOf(error.cause)}` : own;
}

export function ErrorText({ error }: { error: SerializedError }) {
  return (
    <details>
      <summary>
        <b>{error.name}</b> {clip(error.message, 600)}
      </summary>
      <pre>{stackOf(error)}</pre>
    </details>
  );
}

const reasonOf = ({ error, status }: EndedAttempt) =>
  error?.message ??
  (status === 'lost-input' ? 'An input was lost, and was computed again.' : 'No reason was given.');

/** Failed attempts, gathered by stage and by message. Messages that differ only in their numbers are one kind. */
export function Failures({ job }: { job: JobState }) {
  const kinds = new Map<string, EndedAttempt[]>();
  for (const stage of job.stages.values()) {
    for (const attempt of stage.ended) {
      if (attempt.status !== 'failed' && attempt.status !== 'lost-input') continue;
      const kind = `${attempt.stageId} ${reasonOf(attempt).replace(/\d+/g, '0')}`;
      const attempts = kinds.get(kind) ?? [];
      attempts.push(attempt);
      kinds.set(kind, attempts);
    }
  }
  if (kinds.size === 0) return null;

  const commonest = [...kinds].sort(([, a], [, b]) => b.length - a.length).slice(0, MOST_KINDS);
  const aside = kinds.size > MOST_KINDS && `The commonest ${MOST_KINDS} of ${plural(kinds.size, 'kind')}`;
  return (
    <Panel title="Failed attempts" aside={<span class="quiet">{aside}</span>}>
      {commonest.map(([kind, attempts], index) => (
        <details key={kind} class="failure" open={index === 0 && job.end?.status === 'failed'}>
          <summary>
            <span class="count">{attempts.length}×</span> <b>Stage {attempts[0].stageId}</b>{' '}
            {clip(reasonOf(attempts[0]), 300)}
          </summary>
          {attempts[0].error && <pre>{stackOf(attempts[0].error)}</pre>}
          <Table
            rows={attempts}
            page={5}
            columns={[
              { title: 'Partition', cell: ({ partition }) => partition },
              { title: 'Attempt', cell: ({ attempt }) => attempt },
              numeric('Ran for', ({ elapsedMs }: EndedAttempt) => elapsedMs, formatDuration),
              { title: 'Request id', cell: ({ invocation }) => <code>{invocation?.requestId ?? '–'}</code> },
              { title: 'Message', wide: true, cell: (attempt) => clip(reasonOf(attempt), 300) },
            ]}
          />
        </details>
      ))}
    </Panel>
  );
}
