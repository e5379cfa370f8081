import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { JobState } from '../../observe/job-state.ts';
import { clip, formatBytes, formatCount, formatDuration, plural } from '../../observe/units.ts';
import type { Folded } from './feed.ts';
import { bandsOf, boxAt, KINDS, layOut, timeAt, type Box, type Kind, type Span } from './timeline-layout.ts';
import { paint } from './timeline-paint.ts';
import { Panel } from './widgets.tsx';

const SHORTEST_VIEW_MS = 5;

export function Timeline({
  job,
  log,
  onChoose,
}: {
  job: JobState;
  log: Folded;
  onChoose: (stageId: number) => void;
}) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [width, setWidth] = useState(800);
  const [zoom, setZoom] = useState<Span>();
  const [drag, setDrag] = useState<Span>();
  const [hover, setHover] = useState<{ box: Box; x: number }>();

  const from = job.start.time;
  const whole = { from, to: Math.max(from + SHORTEST_VIEW_MS, job.end?.time ?? log.now) };
  const bands = useMemo(() => bandsOf(job, log.now), [log]);
  const layout = useMemo(() => layOut(bands, zoom ?? whole, width, log.slots), [bands, zoom, width]);
  const counts = useMemo(() => {
    const byKind = new Map<Kind, number>();
    for (const { mark } of layout.boxes) byKind.set(mark.kind, (byKind.get(mark.kind) ?? 0) + 1);
    return byKind;
  }, [layout]);

  useLayoutEffect(() => {
    const frame = canvas.current!.parentElement!;
    const observer = new ResizeObserver(() => setWidth(frame.clientWidth));
    observer.observe(frame);
    return () => observer.disconnect();
  }, []);

  useEffect(() => {
    const repaint = () => paint(canvas.current!, layout, from);
    const system = matchMedia('(prefers-color-scheme: dark)');
    system.addEventListener('change', repaint);
    repaint();
    return () => system.removeEventListener('change', repaint);
  }, [layout, document.documentElement.style.colorScheme]);

  const show = (middle: number, length: number) => {
    const half = Math.max(SHORTEST_VIEW_MS, length) / 2;
    const centre = Math.max(whole.from + half, Math.min(whole.to - half, middle));
    setZoom(2 * half >= whole.to - whole.from ? undefined : { from: centre - half, to: centre + half });
    setHover(undefined);
  };
  /** Moves by a share of the view, and scales it. */
  const adjust = (shift: number, scale: number) => () => {
    const { from, to } = layout.view;
    show((from + to) / 2 + shift * (to - from), scale * (to - from));
  };
  const onPointerMove = ({ offsetX: x, offsetY: y }: PointerEvent) => {
    const box = drag ? undefined : boxAt(layout, x, y);
    if (drag) setDrag({ from: drag.from, to: x });
    setHover(box && { box, x });
  };
  const onPointerUp = ({ offsetX: x, offsetY: y }: PointerEvent) => {
    setDrag(undefined);
    if (drag && Math.abs(x - drag.from) > 4) {
      const [a, b] = [timeAt(layout, drag.from), timeAt(layout, x)];
      return show((a + b) / 2, Math.abs(a - b));
    }
    const band = layout.bands.find((candidate) => y >= candidate.y && y < candidate.y + candidate.height);
    if (band) onChoose(band.stage.info.stageId);
  };

  const controls = (
    <>
      <span class="legend">
        {(Object.keys(KINDS) as Kind[])
          .filter((kind) => counts.has(kind))
          .map((kind) => (
            <span>
              <i style={{ background: `var(--${kind})` }} /> {formatCount(counts.get(kind)!)} {KINDS[kind]}
            </span>
          ))}
      </span>
      <span class="controls">
        {!zoom && <span class="quiet">Drag to zoom</span>}
        {zoom && <button onClick={() => setZoom(undefined)}>Whole job</button>}
        <button aria-label="Earlier" disabled={!zoom} onClick={adjust(-0.5, 1)}>
          ←
        </button>
        <button aria-label="Later" disabled={!zoom} onClick={adjust(0.5, 1)}>
          →
        </button>
        <button aria-label="Zoom out" disabled={!zoom} onClick={adjust(0, 3)}>
          −
        </button>
        <button aria-label="Zoom in" onClick={adjust(0, 1 / 3)}>
          +
        </button>
      </span>
    </>
  );
  return (
    <Panel title="Timeline" aside={controls}>
      <div class="timeline">
        <canvas
          ref={canvas}
          role="img"
          aria-label={`${plural(layout.boxes.length, 'attempt')}, by time and partition`}
          style={{ height: `${layout.height}px` }}
          onPointerDown={(event) => {
            event.currentTarget.setPointerCapture(event.pointerId);
            setDrag({ from: event.offsetX, to: event.offsetX });
          }}
          onPointerMove={onPointerMove}
          onPointerUp={onPointerUp}
          onPointerCancel={() => setDrag(undefined)}
          onPointerLeave={() => setHover(undefined)}
          onDblClick={() => setZoom(undefined)}
        />
        {drag && (
          <div
            class="selection"
            style={{ left: `${Math.min(drag.from, drag.to)}px`, width: `${Math.abs(drag.to - drag.from)}px` }}
          />
        )}
        {hover && <Tooltip {...hover} width={width} />}
      </div>
    </Panel>
  );
}

function Tooltip({ box, x, width }: { box: Box; x: number; width: number }) {
  const { attempt, from, to } = box.mark;
  const ended = attempt.type === 'attemptEnd' ? attempt : undefined;
  const { metrics, invocation, error } = ended ?? {};
  const read = metrics ? metrics.inputBytes + metrics.shuffleReadBytes : 0;
  const lines = [
    [
      ended?.status ?? 'unfinished',
      formatDuration(to - from),
      attempt.backup && 'backup',
      invocation?.coldStart && 'cold start',
    ],
    [metrics && plural(metrics.records, 'record'), read > 0 && `${formatBytes(read)} read`],
    [invocation?.requestId],
    [error && clip(error.message, 200)],
  ];
  const side = x > width / 2 ? { right: `${width - x + 14}px` } : { left: `${x + 14}px` };
  return (
    <div class="tooltip" role="tooltip" style={{ ...side, top: `${box.y + 10}px` }}>
      <b>
        Stage {attempt.stageId}, partition {attempt.partition}, attempt {attempt.attempt}
      </b>
      {lines.map((parts) => (
        <div>{parts.filter(Boolean).join(' · ')}</div>
      ))}
    </div>
  );
}
