import { UsageError } from '../../core/errors.ts';
import type { ParcelId } from '../../core/parcel.ts';
import type { Callback, Operator, RowShape, Summary } from '../../core/plan.ts';
import { show } from '../../core/show.ts';
import type { Application } from '../application.ts';
import { callSite } from '../call-site.ts';
import type { Captured } from '../closure/closures.ts';
import { lineageOf } from '../graph/lineage.ts';
import { NarrowNode } from '../graph/narrow-node.ts';
import type { Node, Origin } from '../graph/node.ts';
import { prepare } from '../graph/preparation.ts';
import { upTo } from '../graph/walk.ts';

export interface RunOptions {
  /** By default, all. */
  partitions?: readonly number[];
  /** Its tasks get no backup attempts. */
  sideEffects?: boolean;
  /** A look at records that the action will compute again, so its last stage adds to no accumulator. */
  preview?: boolean;
}

/** One call of a transformation or action: it checks the arguments, captures them, makes nodes and runs jobs. */
export class Operation implements Origin {
  readonly captured: Captured[] = [];
  /** So that `cancelAllJobs` also stops the jobs that this call has yet to start. */
  private readonly signal: AbortSignal;

  constructor(
    readonly app: Application,
    readonly name: string,
    readonly site = callSite(),
  ) {
    this.signal = app.signal;
  }

  /** For a job that a transformation runs later, on behalf of whichever action needs it first. */
  again(): Operation {
    return new Operation(this.app, this.name, this.site);
  }

  nextNodeId(): number {
    return this.app.nextNodeId();
  }

  refuse(expected: string, given: unknown): never {
    throw new UsageError(`${this.name} at ${this.site} needs ${expected}, but was given ${show(given)}.`);
  }

  count(value: number, what: string, least = 1): number {
    const within = least === -Infinity ? '' : ` of at least ${least}`;
    return Number.isSafeInteger(value) && value >= least
      ? value
      : this.refuse(`${what} as a whole number${within}`, value);
  }

  flag(value: boolean, what: string): boolean {
    return typeof value === 'boolean' ? value : this.refuse(`true or false for ${what}`, value);
  }

  /** Options that have no other names than these. */
  options<O extends object>(given: O, ...names: (keyof O & string)[]): O {
    const known = (name: string): boolean => (names as string[]).includes(name);
    return typeof given === 'object' && given !== null && Object.keys(given).every(known)
      ? given
      : this.refuse(`options with only a ${names.join(', ')}`, given);
  }

  function<F>(fn: F): F {
    return typeof fn === 'function' ? fn : this.refuse('a function', fn);
  }

  /** Takes a snapshot of a value, for the tasks. */
  capture(value: unknown): ParcelId {
    const captured = this.app.closures.capture(value, this.site);
    this.captured.push(captured);
    return captured.id;
  }

  closure(fn: unknown): Callback {
    return { kind: 'closure', parcel: this.capture(this.function(fn)) };
  }

  narrow(parents: Node | Node[], operator: Operator, keepsPartitioner = false): Node {
    return new NarrowNode(this, [parents].flat(), operator, keepsPartitioner).shaped();
  }

  /** As `narrow`, with an operator that differs by partition. */
  eachPartition(parent: Node, operatorFor: (partition: number, count: number) => Operator): Node {
    return new NarrowNode(this, [parent], operatorFor).shaped();
  }

  rows(
    parent: Node,
    shape: RowShape,
    callback: Callback,
    keepsPartitioner = /^filter|Values$/.test(shape),
  ): Node {
    return this.narrow(parent, { kind: 'rows', shape, callback }, keepsPartitioner);
  }

  async partitionCount(node: Node): Promise<number> {
    const { app, signal } = this;
    while (!node.prepared) {
      try {
        await prepare(node, signal);
      } catch (error) {
        if (signal.aborted) return app.refuse(signal.reason);
        // It may have joined the preparation of an action that was cancelled before this one began.
        if (!app.cancelledWith(error)) throw error;
      }
    }
    return node.count;
  }

  /** Runs a job, finishes the checkpoints that it began, and gives the records of each partition. */
  async run<T>(node: Node, { partitions, ...manner }: RunOptions = {}): Promise<T[][]> {
    const { app, signal } = this;
    const { checkpoints } = await app.engine();
    await this.partitionCount(node);
    // A job takes its name from its last node.
    const last = node.origin === this ? node : this.narrow(node, { kind: 'concat' });
    const records = await app.runJob(last, partitions ?? upTo(node.count), signal, manner);
    for (const pending of lineageOf(node).filter(
      ({ checkpoint, checkpointFile }) => checkpoint && !checkpointFile,
    )) {
      await checkpoints.commit(pending, app.closures.classes, (missing) =>
        app.runJob(this.narrow(pending, { kind: 'summarize', summary: { kind: 'count' } }), missing, signal),
      );
    }
    return records as T[][];
  }

  /** The records that every partition gives for a summary, in partition order. */
  async summarize<T>(node: Node, summary: Summary, partitions?: readonly number[]): Promise<T[]> {
    return (await this.run<T>(this.narrow(node, { kind: 'summarize', summary }), { partitions })).flat();
  }
}
