import { type Batch, BATCH_RECORDS, type Batches } from '../../core/batches.ts';
import { decodeFrames, decodePairFrame } from '../../core/codec/frames.ts';
import { CancelledError } from '../../core/errors.ts';
import type { OperatorOf, Source, Step } from '../../core/plan.ts';
import { Aggregation } from '../operators/aggregation.ts';
import { resolveCallback } from '../operators/callbacks.ts';
import { resolveFold } from '../operators/folds.ts';
import {
  type Columns,
  drainColumns,
  drainRows,
  flatMapBatches,
  type RowStep,
  type Sink,
  transformRows,
} from '../operators/fuse.ts';
import { Grouping } from '../operators/grouping.ts';
import { Join } from '../operators/join.ts';
import { batchesOf, cartesian, forEach, glom, mapAsync, rowsOf, take, zip } from '../operators/partitions.ts';
import { Sorter } from '../operators/sorter.ts';
import { summarizer } from '../operators/summarize.ts';
import { readBlocks } from '../shuffle/read.ts';
import { decodeEach, keep, readCached, readCheckpoint } from './kept.ts';
import type { TaskScope } from './scope.ts';

/** V8 stops inlining in a function that grows much larger. */
const MAX_FUSED = 24;
/** Iterators call one another on the stack, so a long chain is cut by an await this often. */
const MAX_NESTING = 48;

/** Runs a task's steps. A step computes nothing until a later one opens it. */
export class Pipeline {
  /** A partition that two steps read is still kept only once. */
  private readonly kept = new Map<Step, Promise<Source>>();

  constructor(
    private readonly steps: Step[],
    private readonly scope: TaskScope,
  ) {}

  /** A step's records. `wanted` says that no more than that many will be read. */
  async open(index: number, depth = 0, wanted = Infinity): Promise<Batches> {
    // Each step opens its parents on a fresh stack.
    await Promise.resolve();
    const batches = await this.apply(index, depth + 1, wanted);
    return depth % MAX_NESTING === MAX_NESTING - 1 ? onFreshStack(batches) : batches;
  }

  /** Pours a step's records into a sink, in the same loop as the row operators that lead to it. */
  async drain(index: number, sink: Sink): Promise<void> {
    const { operator } = this.steps[index];
    if (operator.kind === 'shuffle' && 'addPair' in sink) return drainColumns(this.columns(operator), sink);
    const [source, rows] = await this.rowsEndingAt(index);
    await drainRows(await this.open(source), rows, sink);
  }

  private async rowsEndingAt(index: number): Promise<[source: number, rows: RowStep[]]> {
    const rows: RowStep[] = [];
    for (
      let step = this.steps[index];
      step.operator.kind === 'rows' && rows.length < MAX_FUSED;
      step = this.steps[index]
    ) {
      rows.unshift({
        shape: step.operator.shape,
        fn: await resolveCallback(step.operator.callback, step, this.scope),
      });
      index = step.parents[0];
    }
    return [index, rows];
  }

  private async apply(index: number, depth: number, wanted: number): Promise<Batches> {
    const { scope } = this;
    const step = this.steps[index];
    const { operator, parents, partition } = step;
    const parent = (which = 0): Promise<Batches> => this.open(parents[which], depth);
    switch (operator.kind) {
      case 'rows': {
        const [source, rows] = await this.rowsEndingAt(index);
        return transformRows(await this.open(source, depth), rows, wanted);
      }
      case 'mapPartitions': {
        const fn = await resolveCallback(operator.callback, step, scope);
        const inputs: unknown[] = operator.withIndex ? [partition] : [];
        for (const which of parents.keys()) inputs.push(await rowsOf(await parent(which), scope));
        return batchesOf(await fn(...inputs));
      }
      case 'mapAsync': {
        const fn = await resolveCallback(operator.callback, step, scope);
        return mapAsync(
          wanted < Infinity ? take(await parent(), wanted) : await parent(),
          fn,
          operator.concurrency,
        );
      }
      case 'glom':
        return [await glom(await parent(), scope)];
      case 'pipe':
        return (await import('../operators/pipe.ts')).pipe(await parent(), operator, scope);
      case 'concat':
        return parents.length === 1 ? this.open(parents[0], depth, wanted) : this.concat(parents, depth);
      case 'zip':
        return zip(await parent(0), await parent(1), partition);
      case 'cartesian':
        return cartesian(await parent(0), await parent(1), scope);
      case 'aggregate': {
        if (operator.fold.kind === 'group') {
          const grouping = new Grouping(scope);
          await this.drain(parents[0], grouping);
          return grouping.pairs();
        }
        const aggregation = new Aggregation(await resolveFold(operator.fold, step, scope), scope);
        for (const [side, input] of parents.entries()) {
          aggregation.side = side;
          await this.drain(input, aggregation);
        }
        return aggregation.pairs();
      }
      case 'join': {
        const join = new Join(operator.type, scope);
        await this.drain(parents[1], join);
        return join.with(await parent());
      }
      case 'sort': {
        const sorter = new Sorter(operator.ascending, scope);
        await this.drain(parents[0], sorter);
        return sorter.pairs();
      }
      case 'keep':
        if (!this.kept.has(step))
          this.kept.set(
            step,
            parent().then((input) => keep(input, operator, partition, scope)),
          );
        return this.read(await this.kept.get(step)!);
      case 'take':
        return take(await this.open(parents[0], depth, operator.count), operator.count);
      case 'summarize': {
        const summary = await summarizer(operator.summary, step, scope);
        await this.drain(parents[0], summary);
        return [summary.records()];
      }
      case 'foreach': {
        const fn = await resolveCallback(operator.callback, step, scope);
        await (operator.whole ? fn(await rowsOf(await parent(), scope)) : forEach(await parent(), fn));
        return [];
      }
      case 'save': {
        const { writePart } = await import('../formats/write.ts');
        return [[await writePart(operator.target, partition, await parent(), scope.formatEnv())]];
      }
      default:
        return this.untilCancelled(await this.read(operator));
    }
  }

  private async read(source: Source): Promise<Batches> {
    const { scope } = this;
    switch (source.kind) {
      case 'records':
        return decodeFrames(
          await scope.parcel(source.parcel),
          scope.classes,
          'the data given to parallelize',
        );
      case 'range':
        return range(source);
      case 'files':
        return (await import('../formats/read.ts')).readPartition(source.partition, scope.formatEnv());
      case 'shuffle':
        return decodeEach(readBlocks(source.blocks, scope), scope);
      case 'cached':
        return readCached(source, scope);
      case 'checkpoint':
        return readCheckpoint(source, scope);
    }
  }

  private async *columns({ blocks }: OperatorOf<'shuffle'>): AsyncGenerator<Columns> {
    for await (const frame of readBlocks(blocks, this.scope)) {
      this.stopIfCancelled();
      yield decodePairFrame(frame, this.scope.classes);
    }
  }

  private untilCancelled(batches: Batches): Batches {
    return flatMapBatches(batches, (batch) => {
      this.stopIfCancelled();
      return [batch];
    });
  }

  private stopIfCancelled(): void {
    const { cancelled } = this.scope.host;
    if (cancelled && Atomics.load(cancelled, 0) === 1) throw new CancelledError('The task was cancelled.');
  }

  private async *concat(parents: number[], depth: number): AsyncGenerator<Batch> {
    for (const parent of parents) yield* await this.open(parent, depth);
  }
}

function* range({ start, step, first, count }: OperatorOf<'range'>): Generator<Batch> {
  for (let done = 0; done < count; done += BATCH_RECORDS) {
    const batch = new Array<number>(Math.min(BATCH_RECORDS, count - done));
    for (let i = 0; i < batch.length; i++) batch[i] = start + (first + done + i) * step;
    yield batch;
  }
}

async function* onFreshStack(batches: Batches): AsyncGenerator<Batch> {
  await Promise.resolve();
  for await (const batch of batches) {
    try {
      yield batch;
    } finally {
      await Promise.resolve();
    }
  }
}
