import { type Layout, Node, type Origin, type Part } from './node.ts';

/** Numbers records across partitions, which takes a job to count all but the last. */
export class IndexNode extends Node {
  private starts = [0];

  constructor(
    origin: Origin,
    parent: Node,
    private readonly countRecords: (parent: Node, partitions: number) => Promise<number[]>,
  ) {
    super(origin, [parent]);
  }

  part(partition: number): Part {
    return {
      operator: {
        kind: 'rows',
        shape: 'map',
        callback: { kind: 'number', first: this.starts[partition], stride: 1 },
      },
      inputs: [[this.dependencies[0], partition]],
    };
  }

  protected override async discover(dryRun: boolean): Promise<void> {
    const [parent] = this.parents;
    if (dryRun || parent.count <= 1) return;
    let start = 0;
    this.starts = [
      0,
      ...(await this.countRecords(parent, parent.count - 1)).map((records) => (start += records)),
    ];
  }

  protected layout(): Layout {
    return { count: this.parents[0].count };
  }
}
