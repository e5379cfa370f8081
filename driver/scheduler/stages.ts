import type { OperationInfo, StageInfo } from '../events.ts';
import { descendantsOf } from '../graph/lineage.ts';
import type { Node, Shuffle } from '../graph/node.ts';
import { postOrder } from '../graph/walk.ts';
import { ResultStage, ShuffleStage, type Stage } from './stage.ts';

/** Cuts lineages into stages at their shuffles. A shuffle has the same stages in every job that needs it. */
export class Stages {
  /** The last stage of each shuffle. Weak, so that it goes when the program drops the RDD. */
  private readonly writers = new WeakMap<Shuffle, ShuffleStage>();
  private readonly results = new Set<ResultStage>();
  private nextId = 0;

  constructor(private readonly created: (stage: ShuffleStage) => void = () => {}) {}

  /** The stages of a job, parents first, so ending with its result stage. `lineage` is that of the job's RDD. */
  plan(lineage: Node[], partitions: readonly number[]): Stage[] {
    for (const node of lineage) {
      node.refresh();
      for (const { shuffle } of node.dependencies) if (shuffle) this.writerOf(shuffle);
    }
    const result = new ResultStage(this.nextId++, lineage[lineage.length - 1], partitions);
    this.results.add(result);
    return postOrder<Stage>(result, (stage) => (isReused(stage) ? [] : this.parentsOf(stage)));
  }

  finished(stage: ResultStage): void {
    this.results.delete(stage);
  }

  /** For `explain`: plans as this one would, and leaves it unchanged. */
  fork(lineage: Node[]): Stages {
    const fork = new Stages();
    fork.nextId = this.nextId;
    for (const { shuffle } of lineage.flatMap(({ dependencies }) => dependencies)) {
      if (shuffle && this.writers.has(shuffle)) fork.writers.set(shuffle, this.writerOf(shuffle));
    }
    return fork;
  }

  writerOf(shuffle: Shuffle): ShuffleStage {
    let stage = this.writers.get(shuffle);
    if (stage) return stage;
    this.created((stage = new ShuffleStage(this.nextId++, shuffle)));
    if (stage.span > 1) this.created((stage = new ShuffleStage(this.nextId++, shuffle, stage)));
    this.writers.set(shuffle, stage);
    return stage;
  }

  /** The stages whose output it reads. */
  parentsOf(stage: Stage): ShuffleStage[] {
    if (stage.kind === 'merge') return [stage.source!];
    return nodesOf(stage).flatMap((node) =>
      isKept(node)
        ? []
        : node.dependencies.flatMap(({ shuffle }) => (shuffle ? [this.writerOf(shuffle)] : [])),
    );
  }

  /**
   * A lost input of `node` came back with other records. Whatever was computed from the earlier ones is dropped,
   * or a result could mix the two. `spared` is the stage or cache that was itself recomputed.
   */
  invalidate(node: Node, spared: object): void {
    const affected = new Set(descendantsOf(node));
    for (const stage of this.results) if (affected.has(stage.node)) stage.reset();
    for (const { cache, checkpoint, checkpointFile, dependencies } of affected) {
      if (cache !== spared) cache?.clear();
      if (checkpoint !== spared && !checkpointFile) checkpoint?.clear();
      for (const { shuffle, node: parent } of dependencies) {
        const writer = shuffle && this.writers.get(shuffle);
        if (writer && (affected.has(parent) || writer.source === spared)) writer.reset();
        if (affected.has(parent)) writer?.source?.reset();
      }
    }
  }

  describe(stage: Stage): StageInfo {
    const nodes = stage.kind === 'merge' ? [stage.shuffle.reader] : nodesOf(stage);
    const operations = new Map<unknown, OperationInfo>();
    for (const { origin, id, name, cache } of nodes) {
      operations.set(origin.captured, {
        rddId: id,
        operation: origin.name,
        name,
        site: origin.site,
        cached: !!cache,
      });
    }
    const reused = isReused(stage);
    return {
      stageId: stage.id,
      kind: stage.kind,
      operations: [...operations.values()],
      parents: reused ? [] : [...new Set(this.parentsOf(stage).map(({ id }) => id))],
      tasks: stage.tasks,
      inputBytes: nodes.reduce((bytes, node) => bytes + (isKept(node) ? 0 : node.inputBytes), 0),
      reused,
    };
  }
}

const isReused = (stage: Stage): boolean => stage.kind !== 'result' && stage.complete;

/** Every partition can be read, so nothing that it is computed from is needed. */
const isKept = (node: Node): boolean =>
  node.cache?.entries.size === node.count || node.checkpoint?.entries.size === node.count;

/** The RDDs that its tasks compute, parents first. */
function nodesOf(stage: Stage): Node[] {
  return postOrder(stage.node, (node) =>
    isKept(node)
      ? []
      : node.dependencies.flatMap((dependency) => (dependency.shuffle ? [] : [dependency.node])),
  );
}
