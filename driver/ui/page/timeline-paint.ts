import { stageName } from '../../observe/job-state.ts';
import { clip, formatCount, formatDuration } from '../../observe/units.ts';
import { AXIS_HEIGHT, KINDS, LEFT, LOAD_HEIGHT, xOf, type Layout } from './timeline-layout.ts';

const STEPS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 500]
  .concat([1, 2, 5, 10, 15, 30].map((seconds) => seconds * 1000))
  .concat([1, 2, 5, 10, 15, 30, 60, 120, 360, 1440].map((minutes) => minutes * 60_000));

/** `originMs` is the time that the axis calls zero. */
export function paint(canvas: HTMLCanvasElement, layout: Layout, originMs: number): void {
  const scale = Math.min(devicePixelRatio, 2);
  canvas.width = layout.width * scale;
  canvas.height = layout.height * scale;
  const pen = canvas.getContext('2d')!;
  pen.scale(scale, scale);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = 'middle';
  // A variable may hold light-dark(), which a canvas cannot read until a real property has resolved it.
  const colorOf = (name: string) => {
    canvas.style.color = `var(--${name})`;
    return getComputedStyle(canvas).color;
  };
  const [line, quiet, text] = ['line', 'quiet', 'text'].map(colorOf);

  const { from, to } = layout.view;
  const step = STEPS_MS.find((ms) => ms >= ((to - from) * 110) / layout.load.length) ?? to - from;
  for (let ms = Math.ceil((from - originMs) / step) * step; originMs + ms <= to; ms += step) {
    const x = Math.round(xOf(layout, originMs + ms));
    pen.fillStyle = line;
    pen.fillRect(x, 4, 1, layout.height);
    pen.fillStyle = quiet;
    const label = tickLabel(ms, step);
    if (x + 4 + pen.measureText(label).width < layout.width) pen.fillText(label, x + 4, 10);
  }

  const peak = layout.load.reduce((most, attempts) => Math.max(most, attempts), 1);
  pen.fillText(`Under way, up to ${formatCount(peak)}`, 14, AXIS_HEIGHT + LOAD_HEIGHT / 2, LEFT - 20);
  pen.fillStyle = colorOf('load');
  layout.load.forEach((attempts, pixel) => {
    pen.fillRect(LEFT + pixel, AXIS_HEIGHT + LOAD_HEIGHT, 1, (-attempts / peak) * (LOAD_HEIGHT - 6));
  });

  for (const { stage, y, height } of layout.bands) {
    pen.fillStyle = line;
    pen.fillRect(0, Math.round(y), layout.width, 1);
    pen.fillStyle = text;
    const label = clip(`${stage.info.stageId}  ${stageName(stage.info)}`, 20);
    if (height >= 12) pen.fillText(label, 14, y + height / 2, LEFT - 20);
  }

  for (const kind of Object.keys(KINDS)) {
    pen.fillStyle = colorOf(kind);
    for (const box of layout.boxes)
      if (box.mark.kind === kind) pen.fillRect(box.x, box.y, box.width, box.height);
  }
}

/** Fine enough to tell each tick from the next. */
function tickLabel(ms: number, step: number): string {
  if (ms === 0) return '0';
  if (step >= 60_000) return formatDuration(ms).replace(/ 0 (s|min)$/, '');
  return ms < 1000 || (step >= 1000 && ms < 3_600_000)
    ? formatDuration(ms).replace('.0 ', ' ')
    : `${ms / 1000} s`;
}
