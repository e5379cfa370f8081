import { postOrder } from './walk.ts';

/**
 * A node or partitioner whose shape may be unknown when it is made: transformations are synchronous, while
 * listing files and sampling keys are not. It is prepared before the first job that needs it.
 */
export interface Preparable {
  readonly prerequisites: readonly Preparable[];
  /** Its shape is final. */
  readonly prepared: boolean;
  /** Called once its prerequisites are prepared. */
  prepare(): Promise<void>;
  /** Takes a likely shape, without running a job and without becoming prepared. */
  estimate(): Promise<void>;
}

const underWay = new WeakMap<Preparable, Promise<void>>();

const unprepared = (root: Preparable): Preparable[] =>
  root.prepared ? [] : postOrder(root, (item) => item.prerequisites.filter(({ prepared }) => !prepared));

/** Prepares independent branches side by side, and each item once however many jobs ask. */
export async function prepare(root: Preparable, signal: AbortSignal): Promise<void> {
  for (const item of unprepared(root)) {
    if (underWay.has(item)) continue;
    const before = item.prerequisites.flatMap((prerequisite) => underWay.get(prerequisite) ?? []);
    const done = Promise.all(before).then(() => {
      signal.throwIfAborted();
      return item.prepare();
    });
    underWay.set(item, done);
    // A later action tries again: the missing file may be there by then.
    done.catch(() => underWay.delete(item));
  }
  await underWay.get(root);
}

export async function estimate(root: Preparable): Promise<void> {
  for (const item of unprepared(root)) await (underWay.get(item) ?? item.estimate());
}
