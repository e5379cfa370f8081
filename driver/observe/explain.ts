import type { StageInfo } from '../events.ts';
import { resolvePrices, usdOf, type Prices } from './prices.ts';
import { formatBytes, formatUsd, plural, printable } from './units.ts';

/** The most store requests that a stage makes to exchange data, when nothing is retried. */
interface Requests {
  gets: number;
  puts: number;
}

/** The text of `rdd.explain()`. `stages` has parents first. */
export function explain(
  stages: StageInfo[],
  settings: { remote: boolean; prices?: Partial<Prices> },
): string {
  const byId = new Map(stages.map((stage) => [stage.stageId, stage]));
  const sum = { attempts: 0, storeGets: 0, storePuts: 0, gbSeconds: 0 };
  let inputBytes = 0;
  const lines = stages.flatMap((stage) => {
    const heading = `Stage ${stage.stageId} (${stage.kind}): ${plural(stage.tasks, 'task')}`;
    if (stage.reused) return [`${heading}, already computed`, ...operationLines(stage)];

    const { gets, puts } = requestsOf(stage, byId);
    sum.attempts += stage.tasks;
    sum.storeGets += gets;
    sum.storePuts += puts;
    inputBytes += stage.inputBytes;
    const facts = [
      heading,
      stage.inputBytes > 0 && `${formatBytes(stage.inputBytes)} of input`,
      stage.parents.length > 0 && `reads stage ${stage.parents.join(' and ')}`,
      gets + puts > 0 && `up to ${requestText(gets, puts)}`,
    ];
    return [facts.filter(Boolean).join(', '), ...operationLines(stage)];
  });

  const usd = formatUsd(usdOf(sum, resolvePrices(settings.prices)));
  const toRun = stages.filter(({ reused }) => !reused).length;
  return [
    ...lines,
    `In all: ${plural(toRun, 'stage')}, ${plural(sum.attempts, 'task')}, ${formatBytes(inputBytes)} of input.`,
    `${settings.remote ? 'Expect' : 'On Lambda, expect'} ${plural(sum.attempts, 'invocation')} and up to ` +
      `${requestText(sum.storeGets, sum.storePuts)}: about ${usd}, plus the tasks' running time.`,
  ].join('\n');
}

const requestText = (gets: number, puts: number) => `${plural(gets, 'GET')} and ${plural(puts, 'PUT')}`;

function operationLines({ operations }: StageInfo): string[] {
  const labels = operations.map(({ operation, name, cached }) =>
    printable([operation, name, cached && '[cached]'].filter(Boolean).join(' ')),
  );
  const width = Math.min(
    48,
    labels.reduce((most, { length }) => Math.max(most, length), 0),
  );
  return labels.map((label, index) => `  ${label.padEnd(width)}  ${printable(operations[index].site)}`);
}

function requestsOf(stage: StageInfo, byId: Map<number, StageInfo>): Requests {
  const cached = stage.kind === 'merge' ? 0 : stage.operations.filter((step) => step.cached).length;
  const puts = stage.tasks * (cached + (stage.kind === 'result' ? 0 : 1));
  // An object written to scratch is followed by a HEAD, and a cached one may be read instead: one GET either way.
  // A split of a file takes one GET, and a second for the rest of its last record.
  let gets = puts + (stage.inputBytes > 0 ? 2 * stage.tasks : 0);
  for (const parent of stage.parents.flatMap((id) => byId.get(id) ?? [])) {
    if (stage.kind === 'merge') gets += parent.tasks * (stage.tasks / mapGroups(parent.tasks));
    else if (parent.kind === 'merge')
      gets += stage.tasks * mapGroups(byId.get(parent.parents[0])?.tasks ?? 0);
    else gets += stage.tasks * parent.tasks;
  }
  return { gets: Math.ceil(gets), puts };
}

/** A merge stage has one task for each pair of a group of maps and a group of readers. */
const mapGroups = (maps: number) => Math.max(1, Math.ceil(Math.sqrt(maps)));
