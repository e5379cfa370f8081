import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { shortSite } from '../../observe/job-state.ts';
import { formatCount } from '../../observe/units.ts';

export const Status = ({ of }: { of: string }) => <span class={`status ${of}`}>{of}</span>;

export const Site = ({ of }: { of: string }) => (
  <code class="site" title={of}>
    {shortSite(of)}
  </code>
);

const orDash = (value: number, format = formatCount) =>
  value > 0 ? format(value) : <span class="faint">–</span>;

export const formatTime = (ms: number) =>
  new Date(ms).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export function Bar({ done, total, status }: { done: number; total: number; status: string }) {
  return (
    <span class="progress">
      <span class={`bar ${status}`}>
        <span style={{ width: `${total > 0 ? (100 * done) / total : 0}%` }} />
      </span>
      {formatCount(done)}
      {done !== total && ` / ${formatCount(total)}`}
    </span>
  );
}

export function Panel(props: { title: string; aside?: ComponentChildren; children: ComponentChildren }) {
  return (
    <section class="panel" aria-label={props.title}>
      <header>
        <h3>{props.title}</h3>
        {props.aside}
      </header>
      {props.children}
    </section>
  );
}

export function Notices({ kind, messages }: { kind: 'bad' | 'warn'; messages: (string | undefined)[] }) {
  const distinct = [...new Set(messages)].filter(Boolean);
  return (
    <>
      {distinct.slice(0, 5).map((message) => (
        <p class={`notice ${kind}`} role="status">
          {message}
        </p>
      ))}
      {distinct.length > 5 && <p class={`notice ${kind}`}>And {formatCount(distinct.length - 5)} more.</p>}
    </>
  );
}

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** Makes it a column of numbers, which a click sorts. */
  value?: (row: Row) => number;
  /** Takes the room that is left, and wraps. */
  wide?: boolean;
}

export const numeric = <Row,>(
  title: string,
  value: (row: Row) => number,
  format = formatCount,
): Column<Row> => ({ title, value, cell: (row) => orDash(value(row), format) });

interface TableProps<Row> {
  rows: Row[];
  columns: Column<Row>[];
  /** Rows shown before "Show more". */
  page?: number;
  chosen?: Row;
  onChoose?: (row: Row) => void;
}

export function Table<Row>({ rows, columns, page = 25, chosen, onChoose }: TableProps<Row>) {
  const [shown, setShown] = useState(page);
  const [sortBy, setSortBy] = useState<string>();
  const value = columns.find(({ title }) => title === sortBy)?.value;
  const sorted = value ? rows.toSorted((a, b) => value(b) - value(a)) : rows;
  const classOf = (column: Column<Row>) => (column.value ? 'number' : column.wide ? 'wide' : undefined);

  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th class={classOf(column)} aria-sort={column.title === sortBy ? 'descending' : undefined}>
                {column.value ? (
                  <button onClick={() => setSortBy(column.title === sortBy ? undefined : column.title)}>
                    {column.title}
                  </button>
                ) : (
                  column.title
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {sorted.slice(0, shown).map((row) => (
            <tr
              class={row === chosen ? 'chosen' : undefined}
              tabIndex={onChoose && 0}
              onClick={() => onChoose?.(row)}
              onKeyDown={(event) => event.key === 'Enter' && onChoose?.(row)}
            >
              {columns.map((column) => (
                <td class={classOf(column)}>{column.cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > shown && (
        <button class="more" onClick={() => setShown(shown + 100)}>
          Show more ({formatCount(rows.length - shown)} left)
        </button>
      )}
    </div>
  );
}
