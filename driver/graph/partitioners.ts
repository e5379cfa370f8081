import { DRIVER_ONLY } from '../../core/closure/driver-only.ts';
import { UsageError } from '../../core/errors.ts';
import { HashPartitioner, type Partitioner } from '../../core/partitioner.ts';
import type { Node } from './node.ts';
import type { Preparable } from './preparation.ts';

/** A partitioner that depends on data: on the sizes of files, or on a sample of keys. */
export interface PendingPartitioner extends Partitioner, Preparable {
  /** Its partition count, as far as that is known. */
  readonly likelyPartitions: number;
  /** Set in one that partitions by range. */
  readonly ranges?: { bounds: readonly unknown[]; ascending: boolean };
}

export const isPending = (partitioner: Partitioner): partitioner is PendingPartitioner =>
  'likelyPartitions' in partitioner;

export const sizeOf = (partitioner: Partitioner): number =>
  isPending(partitioner) ? partitioner.likelyPartitions : partitioner.numPartitions;

/** The partitioner that a placeholder turned out to stand for. */
export const settled = (partitioner: Partitioner): Partitioner =>
  partitioner instanceof DefaultPartitioner ? (partitioner.chosen ?? partitioner) : partitioner;

/** Until both are prepared, only one and the same partitioner is known to be equal. */
export function samePartitioner(a: Partitioner | undefined, b: Partitioner | undefined): boolean {
  if (!a || !b || a === b) return a !== undefined && a === b;
  return (
    [a, b].every((partitioner) => !isPending(partitioner) || partitioner.prepared) &&
    settled(a).equals(settled(b))
  );
}

const UNREAD = 'depends on data that has not been read yet';
const PREPARE_IT = 'First await getNumPartitions(), or any action, on an RDD that uses it.';

export const notPrepared = (): UsageError => new UsageError(`This partitioner ${UNREAD}. ${PREPARE_IT}`);

/** Until `letTravel`, a function that captures it is refused, with the remedy. */
export function keepOnDriver(partitioner: Partitioner<never>): void {
  const value = [`a partitioner that ${UNREAD}`, PREPARE_IT];
  Object.defineProperty(partitioner, DRIVER_ONLY, { value, configurable: true });
}

export function letTravel(partitioner: Partitioner<never>): void {
  Reflect.deleteProperty(partitioner, DRIVER_ONLY);
}

/** Makes a choice among the inputs' partitioners and counts, now if they are known and otherwise later. */
export function choosePartitioner(inputs: Node[], choose: () => Partitioner): Partitioner {
  if (inputs.every(({ prepared }) => prepared)) return choose();
  return new DefaultPartitioner(inputs, choose);
}

/** Spark's rule: an input's own partitioner, unless it has ten times too few partitions; else by hash. */
export function defaultPartitioner(inputs: Node[], defaultParallelism: number | undefined): Partitioner {
  const [{ partitioner }] = inputs;
  if (partitioner && inputs.every((input) => input.partitioner === partitioner)) return partitioner;
  return choosePartitioner(inputs, () => {
    const most = Math.max(...inputs.map(({ count }) => count));
    const wanted = defaultParallelism ?? most;
    const [largest] = inputs
      .filter((input) => input.partitioner && input.count > 0)
      .sort((a, b) => b.count - a.count);
    const suits = largest && (Math.log10(most) - Math.log10(largest.count) < 1 || wanted <= largest.count);
    return suits ? largest.partitioner! : new HashPartitioner(wanted);
  });
}

/** Stands for a choice that is not yet made. That choice is nearly always by hash, hence its class. */
class DefaultPartitioner extends HashPartitioner implements PendingPartitioner {
  chosen?: Partitioner;
  likelyPartitions = NaN;

  constructor(
    public prerequisites: Node[],
    private choose: (() => Partitioner) | undefined,
  ) {
    super(0);
    keepOnDriver(this);
    Object.defineProperty(this, 'numPartitions', {
      get(this: DefaultPartitioner) {
        return this.choice().numPartitions;
      },
      enumerable: false,
    });
  }

  get prepared(): boolean {
    return this.chosen !== undefined;
  }

  prepare(): Promise<void> {
    this.chosen = settled(this.choose!());
    this.likelyPartitions = this.chosen.numPartitions;
    this.prerequisites = [];
    this.choose = undefined;
    letTravel(this);
    return Promise.resolve();
  }

  estimate(): Promise<void> {
    if (this.choose) this.likelyPartitions = sizeOf(this.choose());
    return Promise.resolve();
  }

  override getPartition(key: unknown): number {
    return this.choice().getPartition(key);
  }

  override equals(other: Partitioner): boolean {
    return samePartitioner(this, other);
  }

  private choice(): Partitioner {
    if (!this.chosen) throw notPrepared();
    return this.chosen;
  }
}
