// Time runs across, and each stage has a band with its partitions running down. A retry or a backup thus lies
// on its task's own row, and a straggler sticks out to the right, whether there are ten tasks or ten thousand.
import type { EndedAttempt, JobState, StageState, StartedAttempt } from '../../observe/job-state.ts';

/** In the order of drawing, so that the rare kinds lie on top. */
export const KINDS = {
  done: 'done',
  running: 'unfinished',
  discarded: 'discarded or throttled',
  cold: 'cold start',
  backup: 'backup',
  retry: 'retry',
  failed: 'failed',
};
export type Kind = keyof typeof KINDS;

export interface Span {
  from: number;
  to: number;
}

export interface Mark extends Span {
  kind: Kind;
  attempt: StartedAttempt | EndedAttempt;
}

export interface Band {
  stage: StageState;
  marks: Mark[];
}

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
  mark: Mark;
}

export interface Layout {
  view: Span;
  width: number;
  height: number;
  bands: { stage: StageState; y: number; height: number }[];
  boxes: Box[];
  /** The mean number of attempts under way, at each pixel. */
  load: Float64Array;
}

export const LEFT = 132;
export const AXIS_HEIGHT = 20;
export const LOAD_HEIGHT = 34;
const RIGHT = 14;
/** The rare kinds stay visible among thousands, a retry as a rim around its failure. */
const LEAST_PIXELS: Partial<Record<Kind, number>> = { failed: 4, backup: 5, retry: 7 };
const BANDS_HEIGHT = 260;
/** A canvas has a greatest height, which many hundreds of stages would pass. */
const MOST_HEIGHT = 8000;

function kindOf({ status, backup, attempt, invocation }: EndedAttempt): Kind {
  if (status === 'failed' || status === 'lost-input') return 'failed';
  if (backup) return 'backup';
  if (status === 'discarded' || status === 'throttled') return 'discarded';
  if (attempt > 0) return 'retry';
  return invocation?.coldStart ? 'cold' : 'done';
}

export function bandsOf(job: JobState, now: number): Band[] {
  const to = job.end?.time ?? now;
  return [...job.stages.values()]
    .map((stage) => {
      const marks = stage.ended.map((attempt): Mark => ({
        attempt,
        kind: kindOf(attempt),
        from: attempt.time - attempt.elapsedMs,
        to: attempt.time,
      }));
      for (const attempt of stage.running.values())
        marks.push({ attempt, kind: 'running', from: attempt.time, to });
      return { stage, marks };
    })
    .filter(({ marks }) => marks.length > 0);
}

export const xOf = ({ view, width }: Pick<Layout, 'view' | 'width'>, time: number): number =>
  LEFT + ((time - view.from) / (view.to - view.from)) * (width - LEFT - RIGHT);

export const timeAt = ({ view, width }: Layout, x: number): number =>
  view.from + ((x - LEFT) / (width - LEFT - RIGHT)) * (view.to - view.from);

/** Rows are given only to the partitions in view, so zooming in on time also spreads the tasks out. */
export function layOut(bands: Band[], view: Span, width: number, slots = Infinity): Layout {
  const load = new Float64Array(Math.max(1, Math.floor(width - LEFT - RIGHT)));
  const layout: Layout = { view, width, height: AXIS_HEIGHT + LOAD_HEIGHT, bands: [], boxes: [], load };
  const weights = bands.reduce((sum, { stage }) => sum + Math.sqrt(stage.total), 0);

  for (const { stage, marks } of bands) {
    const visible = marks.filter(({ from, to }) => to >= view.from && from <= view.to);
    const partitions = Float64Array.from(new Set(visible.map(({ attempt }) => attempt.partition))).sort();
    const rows = new Map(Array.from(partitions, (partition, row) => [partition, row]));
    const share = Math.min((BANDS_HEIGHT * Math.sqrt(stage.total)) / weights, 10 + 10 * stage.total);
    const height = Math.min(Math.max(28, share), MOST_HEIGHT / bands.length);
    const step = Math.min(14, Math.max(1, height - 10) / rows.size);
    const top = layout.height + (height - step * rows.size) / 2;

    for (const mark of visible) {
      const x = xOf(layout, Math.max(mark.from, view.from));
      const end = xOf(layout, Math.min(mark.to, view.to));
      const least = LEAST_PIXELS[mark.kind] ?? 1.5;
      const thickness = Math.max(least, step >= 4 ? step - 1 : step);
      const y = top + (rows.get(mark.attempt.partition)! + 0.5) * step - thickness / 2;
      layout.boxes.push({ x, y, width: Math.max(least, end - x), height: thickness, mark });
      addLoad(load, x - LEFT, end - LEFT);
    }
    layout.bands.push({ stage, y: layout.height, height });
    layout.height += height;
  }
  // Times are whole milliseconds, so the briefest attempts can seem to overlap.
  layout.load = load.map((attempts) => Math.min(attempts, slots));
  return layout;
}

function addLoad(load: Float64Array, from: number, to: number): void {
  for (let pixel = Math.floor(from); pixel < Math.min(to, load.length); pixel++) {
    load[pixel] += Math.min(to, pixel + 1) - Math.max(from, pixel);
  }
}

/** The box under the pointer or within a few pixels of it; among equals, a rare kind before a plain one. */
export function boxAt({ boxes }: Layout, x: number, y: number): Box | undefined {
  let nearest: Box | undefined;
  let least = 8;
  for (const box of boxes) {
    const dx = Math.max(box.x - x, 0, x - box.x - box.width);
    const dy = Math.max(box.y - y, 0, y - box.y - box.height);
    const distance = dx + dy + (box.mark.kind === 'done' ? 1 : 0);
    if (distance < least) [nearest, least] = [box, distance];
  }
  return nearest;
}
