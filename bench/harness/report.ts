import type { Comparison, Samples } from './compare.ts';

/** NaN when there are no samples. */
export function median(samples: number[] = []): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A Markdown table, padded to read well in a terminal too. */
export function table(header: string[], rows: string[][]): string {
  const widths = header.map((title, at) => Math.max(title.length, ...rows.map((row) => row[at].length)));
  const line = (cells: string[]) => `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

const figure = (value: number) => value.toFixed(value >= 100 ? 0 : value >= 1 ? 2 : 3);

function spread(samples: number[]): string {
  const middle = median(samples);
  if (Number.isNaN(middle)) return '';
  const range = samples.length > 1 ? `${figure(Math.min(...samples))}-${figure(Math.max(...samples))}, ` : '';
  return `${figure(middle)} (${range}n=${samples.length})`;
}

const titles: Record<keyof Samples, string> = {
  warmSeconds: 'warm s',
  cpuSeconds: 'warm CPU s',
  taskSeconds: 'task s',
  wholeSeconds: 'whole process s',
  peakMb: 'peak MiB',
};
const measures = Object.keys(titles) as (keyof Samples)[];

export function describe({ name, inputMb, samples, failures }: Comparison): string {
  const engines = Object.entries(samples);
  const taken = measures.filter((measure) => engines.some(([, each]) => each[measure].length > 0));
  const rows = engines.map(([engine, each]) => [engine, ...taken.map((measure) => spread(each[measure]))]);
  return [
    `## ${name}${inputMb ? `, ${figure(inputMb)} MiB` : ''}`,
    table(['engine', ...taken.map((measure) => titles[measure])], rows),
    ...failures.map((failure) => `FAILED ${failure}`),
  ].join('\n\n');
}

/** Adds each measure's medians by engine, as in `warmSeconds: { fulgur, spark }`. */
export function withMedians(comparison: Comparison): object {
  const medians = (measure: keyof Samples) =>
    Object.entries(comparison.samples)
      .filter(([, each]) => each[measure].length > 0)
      .map(([engine, each]) => [engine, median(each[measure])] as const);
  const byMeasure = measures.map((measure) => [measure, Object.fromEntries(medians(measure))] as const);
  return { ...comparison, ...Object.fromEntries(byMeasure) };
}
