import type { OperationInfo } from '../../events.ts';
import type { StageState } from '../../observe/job-state.ts';
import { formatBytes, plural } from '../../observe/units.ts';
import { Panel, Site } from './widgets.tsx';

// In pixels. style.css gives a card's heading and rows the same heights.
const CARD_WIDTH = 264;
const HEADING = 36;
const ROW = 20;
const GAP_X = 76;
const GAP_Y = 12;
const MOST_ROWS = 8;

interface Card {
  stage: StageState;
  x: number;
  y: number;
  height: number;
}

/** A stage stands in the column before its first reader, which keeps edges short. `stages` has parents first. */
function layOut(stages: StageState[]): Map<number, Card> {
  const fromEnd = new Map<number, number>();
  for (const { info } of stages.toReversed()) {
    const own = fromEnd.get(info.stageId) ?? 0;
    fromEnd.set(info.stageId, own);
    for (const parent of info.parents) fromEnd.set(parent, Math.max(fromEnd.get(parent) ?? 0, own + 1));
  }
  const last = stages.reduce((most, { info }) => Math.max(most, fromEnd.get(info.stageId)!), 0);
  const filled: number[] = [];
  const cards = new Map<number, Card>();
  for (const stage of stages) {
    const column = last - fromEnd.get(stage.info.stageId)!;
    const height = HEADING + ROW * Math.min(MOST_ROWS, stage.info.operations.length) + 4;
    const y = filled[column] ?? 0;
    cards.set(stage.info.stageId, { stage, x: column * (CARD_WIDTH + GAP_X), y, height });
    filled[column] = y + height + GAP_Y;
  }
  return cards;
}

function Edge({ from, to }: { from: Card; to: Card }) {
  const [x1, y1, x2, y2] = [from.x + CARD_WIDTH, from.y + 16, to.x, to.y + 16];
  const bend = x2 - GAP_X;
  const { shuffleBytes } = from.stage.totals;
  return (
    <g>
      <path d={`M${x1} ${y1}H${bend}C${bend + 56} ${y1} ${bend + 36} ${y2} ${x2} ${y2}m-6 -4l6 4l-6 4`} />
      {shuffleBytes > 0 && (
        <text x={x1 + 6} y={y1 + (y1 > y2 ? 15 : -6)}>
          {formatBytes(shuffleBytes)}
        </text>
      )}
    </g>
  );
}

function Operations({ operations }: { operations: OperationInfo[] }) {
  const row = ({ operation, name, site, cached }: OperationInfo) => (
    <span class="operation">
      <span title={name}>
        {operation} {cached && <span class="tag">cached</span>} <span class="quiet">{name}</span>
      </span>
      <Site of={site} />
    </span>
  );
  if (operations.length <= MOST_ROWS) return <>{operations.map(row)}</>;
  return (
    <>
      {operations.slice(0, 3).map(row)}
      <span class="operation quiet">… {operations.length - MOST_ROWS + 1} more</span>
      {operations.slice(4 - MOST_ROWS).map(row)}
    </>
  );
}

interface Props {
  stages: StageState[];
  statusOf: (stage: StageState) => string;
  chosen?: StageState;
  onChoose: (stageId: number) => void;
}

export function StageGraph({ stages, statusOf, chosen, onChoose }: Props) {
  const byId = layOut(stages);
  const cards = [...byId.values()];
  const width = cards.reduce((most, { x }) => Math.max(most, x + CARD_WIDTH), 0);
  const height = cards.reduce((most, card) => Math.max(most, card.y + card.height), 0);
  return (
    <Panel title="Stage graph">
      <div class="scroll graph">
        <div style={{ width: `${width}px`, height: `${height}px` }}>
          <svg width={width} height={height} aria-hidden="true">
            {cards.flatMap((to) =>
              to.stage.info.parents.map((id) => byId.has(id) && <Edge from={byId.get(id)!} to={to} />),
            )}
          </svg>
          {cards.map(({ stage, x, y, height }) => (
            <button
              class={`card ${statusOf(stage)}`}
              aria-pressed={stage === chosen}
              style={{ left: `${x}px`, top: `${y}px`, width: `${CARD_WIDTH}px`, height: `${height}px` }}
              onClick={() => onChoose(stage.info.stageId)}
            >
              <span class="title">
                <b>Stage {stage.info.stageId}</b>
                <span class="quiet">
                  {stage.status === 'reused' ? 'reused' : stage.info.kind} ·{' '}
                  {plural(stage.info.tasks, 'task')}
                </span>
              </span>
              <Operations operations={stage.info.operations} />
            </button>
          ))}
        </div>
      </div>
    </Panel>
  );
}
