import { UsageError } from './errors.ts';

let current: TaskContext | undefined;

/** What a callback can learn about the task that runs it. */
export class TaskContext {
  /** @internal */
  constructor(
    readonly stageId: number,
    readonly partitionId: number,
    /** Counts from 0. */
    readonly attemptNumber: number,
    private readonly files: ReadonlyMap<string, string>,
  ) {}

  /** The running task's context. Only a task has one. */
  static get(): TaskContext {
    if (current) return current;
    throw new UsageError('TaskContext.get() was called on the driver. Call it inside a callback of an RDD.');
  }

  /** The local path of a file sent with `addFile`, by its base name. */
  getFile(name: string): string {
    const path = this.files.get(name);
    if (path !== undefined) return path;
    const known = [...this.files.keys()].join(', ') || 'none';
    throw new UsageError(`No file named "${name}" was added (added: ${known}). Call sc.addFile(path) first.`);
  }
}

/** A worker runs one task at a time, so one variable is enough. */
export function setTaskContext(context: TaskContext | undefined): void {
  current = context;
}

export const inTask = (): boolean => current !== undefined;
