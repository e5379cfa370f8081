import { type Batch, type Batches, isSync, nextBatchLength } from '../../core/batches.ts';
import type { RowShape } from '../../core/plan.ts';
import { Recent } from '../../core/recent.ts';
import { refusePromise } from '../../core/synchronous.ts';
import { Aggregation } from './aggregation.ts';
import type { Fn } from './callbacks.ts';
import { iterate, refuseNonPair } from './checks.ts';

export interface RowStep {
  shape: RowShape;
  fn: Fn;
}

/** Where a fused loop ends, so that records reach it with no batch, and pairs often with no array. */
export type Sink = { addRecord(record: unknown): void } | PairSink;

export interface PairSink {
  addPair(key: unknown, value: unknown): void;
  /** Hears of keys that are about to be added. */
  prefetch?(keys: readonly unknown[]): void;
}

/** A batch of pairs as two columns, as a shuffle holds them. */
export type Columns = [keys: unknown[], values: unknown[]];

type Ending = 'batches' | 'records' | 'pairs' | 'folds';
type Loop = (input: Batch | Columns, fns: Fn[], end: Sink | Pace) => unknown;

const noPromise = (x: string, operation: string): string =>
  `if (typeof ${x} === 'object' && ${x} instanceof Promise) refusePromise(${x}, '${operation}');`;

/** Each shape turns `x` into `y`, around the code that follows it. `f` is its function. */
const SHAPES: Record<RowShape, (f: string, x: string, y: string, rest: string) => string> = {
  map: (f, x, y, rest) => `const ${y} = ${f}(${x}); ${noPromise(y, 'map')} ${rest}`,
  filter: (f, x, y, rest) =>
    `const ${y}t = ${f}(${x}); if (${y}t) { ${noPromise(`${y}t`, 'filter')} const ${y} = ${x}; ${rest} }`,
  flatMap: (f, x, y, rest) => each(`${f}(${x})`, y, 'flatMap', rest),
  keyBy: (f, x, y, rest) =>
    `const ${y}k = ${f}(${x}); ${noPromise(`${y}k`, 'keyBy')} const ${y} = [${y}k, ${x}]; ${rest}`,
  mapValues: (f, x, y, rest) =>
    `${isPair(x)} const ${y}v = ${f}(${x}[1]); ${noPromise(`${y}v`, 'mapValues')} const ${y} = [${x}[0], ${y}v]; ${rest}`,
  flatMapValues: (f, x, y, rest) =>
    isPair(x) + each(`${f}(${x}[1])`, `${y}v`, 'flatMapValues', `const ${y} = [${x}[0], ${y}v]; ${rest}`),
};

/** `Aggregation.addPair`, written out for the common case. */
const FOLD = `
  if (end.growth.due()) end.addPair(key, value);
  else {
    const index = end.table.add(key), folds = end.folds, layout = folds.layout, kept = folds.values;
    if (index >= kept.length) folds.push(end.folder.first(value));
    else if (layout !== undefined && layout.holds(folds.rows, index)) {
      const merged = merge(layout.read(folds.rows, index), value);
      if (!layout.write(folds.rows, index, merged)) kept[index] = merged;
    } else {
      const merged = merge(kept[index], value); ${noPromise('merged', 'a reduction')}
      if (layout === undefined) kept[index] = merged;
      else folds.set(index, merged);
    }
  }`;

/** Each takes `x`, or for pairs `key` and `value`. */
const ENDINGS: Record<Ending, (x: string) => string> = {
  batches: (x) => `if (out.push(${x}) >= end.limit) { yield end.pass(out); out = []; }`,
  records: (x) => `end.addRecord(${x});`,
  pairs: () => 'end.addPair(key, value);',
  folds: () => FOLD,
};

const isPair = (x: string): string => `if (!Array.isArray(${x}) || ${x}.length !== 2) refuseNonPair(${x});`;

/** Arrays are walked by index, which beats their iterator; other iterables go through the same loop body. */
const each = (source: string, y: string, operation: string, rest: string): string => `
  const ${y}s = ${source};
  const ${y}r = Array.isArray(${y}s) ? undefined : iterate(${y}s, '${operation}');
  for (let ${y}i = 0; ; ${y}i++) {
    let ${y};
    if (${y}r === undefined) { if (${y}i >= ${y}s.length) break; ${y} = ${y}s[${y}i]; }
    else { const next = ${y}r.next(); if (next.done) break; ${y} = next.value; }
    ${rest}
  }`;

const MAX_LOOPS = 500;
const loops = new Recent<string, Loop>(MAX_LOOPS);
let loopsMade = 0;

/**
 * One loop for a run of row operators, about five times faster than a chain of async generators. Each run
 * gets code of its own, so that its calls stay monomorphic and are inlined. The code is kept by the text of
 * its functions, so later tasks and iterations find it already optimised. It holds none of that text.
 */
function loopFor(steps: RowStep[], ending: Ending, merge?: Fn, columns = false): Loop {
  const key = [
    ending,
    columns,
    String(merge),
    ...steps.map(({ shape, fn }) => `${shape} ${String(fn)}`),
  ].join('\0');
  let loop = loops.get(key);
  if (loop) return loop;
  const last = `x${steps.length}`;
  const unpack =
    ending === 'pairs' || ending === 'folds'
      ? `${isPair(last)} const key = ${last}[0], value = ${last}[1];`
      : '';
  const body = steps.reduceRight(
    (rest, { shape }, i) => SHAPES[shape](`f${i}`, `x${i}`, `x${i + 1}`, rest),
    unpack + ENDINGS[ending](last),
  );
  const overRecords = `for (let i = 0; i < input.length; i++) { const x0 = input[i]; ${body} }`;
  const overColumns = `const keys = input[0], values = input[1];
    for (let i = 0; i < keys.length; i++) { const key = keys[i], value = values[i]; ${ENDINGS[ending](last)} }`;
  const source = `'use strict'; // ${loopsMade++}
    return function${ending === 'batches' ? '*' : ''} fusedLoop(input, fns, end) {
      ${steps.map((_, i) => `const f${i} = fns[${i}];`).join(' ')}
      ${ending === 'folds' ? 'const merge = end.folder.merge;' : ''}
      ${ending === 'batches' ? 'let out = [];' : ''}
      ${columns ? overColumns : overRecords}
      ${ending === 'batches' ? 'if (out.length > 0) yield end.pass(out);' : ''}
    };
    //# sourceURL=fulgur:loop`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const make = new Function('refusePromise', 'refuseNonPair', 'iterate', source) as (
    ...support: unknown[]
  ) => Loop;
  loop = make(refusePromise, refuseNonPair, iterate);
  loops.set(key, loop);
  return loop;
}

/** Sets the length of each batch that a loop gives, and computes no record beyond those wanted. */
class Pace {
  limit = 1;

  constructor(private wanted: number) {}

  pass(batch: Batch): Batch {
    this.wanted -= batch.length;
    const length = batch.length < this.limit ? this.limit : nextBatchLength(batch);
    this.limit = Math.max(1, Math.min(length, this.wanted));
    return batch;
  }
}

export function transformRows(input: Batches, steps: RowStep[], wanted = Infinity): Batches {
  const loop = loopFor(steps, 'batches');
  const fns = steps.map(({ fn }) => fn);
  const pace = new Pace(wanted);
  return flatMapBatches(input, (batch) => loop(batch, fns, pace) as Iterable<Batch>);
}

function loopInto(sink: Sink, steps: RowStep[], columns: boolean): Loop {
  const merge = sink instanceof Aggregation ? sink.folder.merge : undefined;
  return loopFor(steps, merge ? 'folds' : 'addPair' in sink ? 'pairs' : 'records', merge, columns);
}

export async function drainRows(input: Batches, steps: RowStep[], sink: Sink): Promise<void> {
  const loop = loopInto(sink, steps, false);
  const fns = steps.map(({ fn }) => fn);
  for await (const batch of input) loop(batch, fns, sink);
}

export async function drainColumns(input: AsyncIterable<Columns>, sink: PairSink): Promise<void> {
  const loop = loopInto(sink, [], true);
  for await (const columns of input) {
    sink.prefetch?.(columns[0]);
    loop(columns, [], sink);
  }
}

/** Stays synchronous when its input is. */
export function flatMapBatches(input: Batches, expand: (batch: Batch) => Iterable<Batch>): Batches {
  if (isSync(input)) {
    return (function* () {
      for (const batch of input) yield* expand(batch);
    })();
  }
  return (async function* () {
    for await (const batch of input) for (const out of expand(batch)) yield out;
  })();
}
