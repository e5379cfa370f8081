import { activeStages, shortSite, stageName, stageSite, tasksDone } from './job-state.ts';
import type { JobState, StageState } from './job-state.ts';
import { clip, formatBytes, formatCount, formatDuration, formatNumber, plural, printable } from './units.ts';

export interface Screen {
  columns: number;
  /** The most lines that one job may take. */
  rows: number;
  color: boolean;
}

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
const BAR_COLORS = { running: 'cyan', succeeded: 'green', failed: 'red' } as const;
const MIN_BAR = 6;

/** Bytes read in a second, or tasks done where there is nothing to read. */
export function throughput(stage: StageState, now: number): string {
  const seconds = ((stage.endMs ?? now) - (stage.startMs ?? now)) / 1000;
  if (seconds <= 0 || stage.totals.tasks === 0) return '';
  const bytes = stage.totals.inputBytes + stage.totals.shuffleReadBytes;
  return bytes > 0
    ? `${formatBytes(bytes / seconds)}/s`
    : `${formatNumber(stage.totals.tasks / seconds)} tasks/s`;
}

/** At the stage's pace so far. Replayed tasks took no time, so they set no pace. */
export function timeLeft(stage: StageState, now: number): string {
  if (stage.status !== 'running' || stage.totals.tasks === 0) return '';
  const ms = ((now - (stage.startMs ?? now)) / stage.totals.tasks) * (stage.total - tasksDone(stage));
  return `${ms < 59_000 ? `${Math.ceil(ms / 1000)} s` : formatDuration(ms)} left`;
}

export function retries({ totals }: StageState): string {
  return totals.failedAttempts > 0 ? plural(totals.failedAttempts, 'retry', 'retries') : '';
}

export const taskCount = (stage: StageState): string =>
  `${formatCount(tasksDone(stage))}/${formatCount(stage.total)}`;

/** A heading and a bar for each stage, no wider than the screen. `cost` is empty where nothing is paid for. */
export function drawJob(job: JobState, cost: string, now: number, screen: Screen): string[] {
  const paint = (style: keyof typeof CODES, text: string) =>
    screen.color && text.trim() ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
  const width = Math.max(20, Math.min(screen.columns - 1, 140));
  const { jobId, action, site, time } = job.start;
  const figures = [formatDuration(Math.max(0, now - time)), cost].filter(Boolean).join('  ');
  const title = printable(`Job ${jobId}: ${action} at ${shortSite(site)}`);
  const heading = ` ${paint('bold', clip(title, Math.max(6, width - figures.length - 3)))}  ${figures}`;

  const all = activeStages(job);
  const stages = nearestToRunning(all, Math.max(1, screen.rows - 2));
  const table = layOut(stages, now, width);
  const lines = stages.map((stage, row) => {
    const filled = Math.floor((table.bar * tasksDone(stage)) / Math.max(1, stage.total));
    const color = BAR_COLORS[stage.status as keyof typeof BAR_COLORS] ?? 'dim';
    const bar = paint(color, '█'.repeat(filled)) + paint('dim', '░'.repeat(table.bar - filled));
    const [label, count, ...rest] = table.columns.map((cells) => cells[row]);
    const notes = rest.map((cell) => paint(cell.includes('retr') ? 'yellow' : 'dim', cell));
    return ` ${[label, bar, count].join(' ')}  ${notes.join('  ')}`.trimEnd();
  });
  const hidden = all.length - stages.length;
  return [heading, ...lines, ...(hidden > 0 ? [paint('dim', ` and ${plural(hidden, 'other stage')}`)] : [])];
}

/** A window on a long list, which starts at the first unfinished stage where it can. */
function nearestToRunning(stages: StageState[], rows: number): StageState[] {
  const current = stages.findIndex(({ status }) => status === 'running');
  const first = Math.max(0, Math.min(current - (rows > 2 ? 1 : 0), stages.length - rows));
  return stages.slice(first, first + rows);
}

/** Gives up detail, least useful first, until the line fits. Widths are reserved, so that bars hold still. */
function layOut(stages: StageState[], now: number, width: number): { columns: string[][]; bar: number } {
  const column = (cell: (stage: StageState) => string, least = 0, pad: 'padEnd' | 'padStart' = 'padEnd') => {
    const cells = stages.map(cell);
    const size = Math.max(least, ...cells.map((text) => text.length));
    return cells.map((text) => text[pad](size));
  };
  const name = ({ info }: StageState) => printable(`${info.stageId} ${stageName(info)}`);
  const long = column((stage) => clip(`${name(stage)} ${printable(shortSite(stageSite(stage.info)))}`, 44));
  const short = column((stage) => clip(name(stage), 18));
  const ids = column(({ info }) => String(info.stageId));
  const digits = Math.max(0, ...stages.map(({ total }) => formatCount(total).length));
  const counts = column(taskCount, 2 * digits + 1, 'padStart');
  const took = ({ startMs, endMs }: StageState) => (startMs && endMs ? formatDuration(endMs - startMs) : '');
  const times = column((stage) => timeLeft(stage, now) || took(stage), 9);
  const rates = column((stage) => throughput(stage, now), 12);
  const busy = column(({ running }) => (running.size > 0 ? `${running.size} running` : ''), 11);
  const failures = stages.some(retries) ? [column(retries)] : [];

  const choices = [
    [long, counts, times, rates, busy, ...failures],
    [long, counts, times, rates, ...failures],
    [short, counts, times, rates, ...failures],
    [short, counts, times, ...failures],
    [ids, counts, times, ...failures],
    [ids, counts, times],
    [ids, counts],
  ].map((columns) => {
    const used = columns.reduce((sum, cells) => sum + (cells[0]?.length ?? 0) + 2, -1);
    return { columns, bar: Math.max(0, Math.min(40, width - used)) };
  });
  const roomy = choices.find(({ bar }, index) => bar >= (index < 2 ? 16 : MIN_BAR));
  return roomy ?? choices[choices.length - 1];
}
