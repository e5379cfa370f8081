const LOOK_AHEAD = 64;

/**
 * Chooses, among a stage's next tasks, one whose cached partition a free worker has in memory. Taking them in order
 * would have every worker read and hold every partition. No task ever waits for its worker.
 */
export class Locality {
  private readonly affinities = new Map<number, string | undefined>();

  constructor(
    private readonly affinityOf: (partition: number) => string | undefined,
    private readonly isWarm: (affinity: string) => boolean,
  ) {}

  /** Removes from a stack the topmost task that is warm, or else the top one. */
  take<Task extends { partition: number }>(stack: Task[]): Task | undefined {
    for (let at = stack.length - 1; at >= Math.max(0, stack.length - LOOK_AHEAD); at--) {
      const { partition } = stack[at];
      if (!this.affinities.has(partition)) this.affinities.set(partition, this.affinityOf(partition));
      const affinity = this.affinities.get(partition);
      if (affinity !== undefined && this.isWarm(affinity)) return stack.splice(at, 1)[0];
    }
    return stack.pop();
  }
}
