import { readGraph } from '../../core/closure/graph.ts';
import { OWN_CLASSES } from '../../core/closure/own-exports.ts';
import { loadBundle, type PackageBundle } from '../../core/closure/package-bundle.ts';
import type { ClassTable } from '../../core/codec/classes.ts';
import type { ParcelId } from '../../core/parcel.ts';
import { Builder, type Surroundings } from './builder.ts';
import { classIdOf, setClassId } from './class-identity.ts';
import { KeptClasses } from './kept-classes.ts';
import type { AnyAccumulator } from './task-accumulator.ts';
import { bundles, type CachedGraph, classSets, graphs, LargeData, largeData } from './worker-cache.ts';

export interface ReviverEnv {
  /** Fetches a parcel and checks it against its id. */
  parcel(id: ParcelId): Promise<Uint8Array>;
  bundle?: ParcelId;
  classes: Record<string, ParcelId>;
  tempDir: string;
  /** The same for all the revivers of one task, so that they are never lent the same copy of large data. */
  task?: symbol;
}

/** Turns parcels back into functions and values, for one task. */
export class Reviver {
  private readonly prototypes = new Map<string, object>(OWN_CLASSES);
  private readonly fetches = new Map<ParcelId, Promise<void>>();
  /** What this task has fetched. It outlives the worker's caches, which may drop an entry at any time. */
  private readonly graphs = new Map<ParcelId, CachedGraph>();
  private readonly data = new Map<ParcelId, LargeData>();
  private bundle?: PackageBundle;
  private readonly task: symbol;

  private readonly around: Surroundings = {
    bundle: () => this.bundle,
    data: (id, prototypes) => this.data.get(id)!.lend(this.task, prototypes),
    broadcast: (id) => this.broadcastValue(this.graphs.get(id)!),
    classes: new Map(),
    accumulators: new Map(),
  };

  /** The classes whose instances may be records. */
  readonly classes: ClassTable = {
    idOf: (prototype) => {
      const id = classIdOf(prototype);
      return id !== undefined && this.prototypes.has(id) ? id : undefined;
    },
    prototypeOf: (id) => this.prototypes.get(id),
  };

  private constructor(private readonly env: ReviverEnv) {
    this.task = env.task ?? Symbol('task');
  }

  static async open(env: ReviverEnv): Promise<Reviver> {
    const reviver = new Reviver(env);
    await Promise.all(Object.values(env.classes).map((parcel) => reviver.fetchGraph(parcel)));
    const key = JSON.stringify(env.classes);
    let kept = classSets.get(key);
    if (!kept?.isAsNew(reviver.bundle)) kept = classSets.set(key, reviver.makeClasses());
    kept.prototypes.forEach((prototype, id) => reviver.prototypes.set(id, prototype));
    kept.bySnapshot.forEach((type, snapshot) => reviver.around.classes.set(snapshot, type));
    return reviver;
  }

  private makeClasses(): KeptClasses {
    const kept = new KeptClasses(this.bundle);
    const around = { ...this.around, classes: kept.bySnapshot, onMade: kept.watch };
    for (const [id, parcel] of Object.entries(this.env.classes)) {
      const type = Builder.build(this.graphs.get(parcel)!.graph, around) as object;
      const prototype = typeof type === 'function' ? (type.prototype as object) : type;
      setClassId(prototype, id);
      kept.prototypes.set(id, prototype);
    }
    kept.seal();
    return kept;
  }

  /** A fresh copy of a captured value. Broadcasts are the worker's, and accumulators the task's. */
  async revive(id: ParcelId): Promise<unknown> {
    await this.fetchGraph(id);
    return Builder.build(this.graphs.get(id)!.graph, this.around);
  }

  /** The accumulators that this task has added to. */
  accumulatorUpdates(): [id: number, accumulator: AnyAccumulator][] {
    return [...this.around.accumulators]
      .filter(([, { copy }]) => !copy.isZero())
      .sort(([a], [b]) => a - b)
      .map(([id, { copy }]) => [id, copy]);
  }

  private once(id: ParcelId, fetch: () => Promise<void>): Promise<void> {
    if (!this.fetches.has(id)) this.fetches.set(id, fetch());
    return this.fetches.get(id)!;
  }

  private fetchGraph(id: ParcelId): Promise<void> {
    return this.once(id, async () => {
      let cached = graphs.get(id);
      if (!cached) {
        const bytes = await this.env.parcel(id);
        cached = graphs.set(id, { graph: readGraph(bytes) }, bytes.length);
      }
      this.graphs.set(id, cached);
      const fetches = new Set<Promise<void>>();
      for (const { head } of cached.graph.nodes) {
        if (head.kind === 'broadcast') fetches.add(this.fetchGraph(head.parcel));
        else if (head.kind === 'data' && typeof head.at === 'string') fetches.add(this.fetchData(head.at));
        else if (head.kind === 'reference' && head.from === 'package') fetches.add(this.fetchBundle());
      }
      await Promise.all(fetches);
    });
  }

  private fetchData(id: ParcelId): Promise<void> {
    return this.once(id, async () => {
      let data = largeData.get(id);
      if (!data) {
        const bytes = await this.env.parcel(id);
        data = largeData.set(id, new LargeData(bytes), bytes.length);
      }
      this.data.set(id, data);
    });
  }

  private fetchBundle(): Promise<void> {
    const { bundle: id, tempDir } = this.env;
    if (id === undefined) return Promise.resolve();
    return this.once(id, async () => {
      this.bundle = bundles.get(id) ?? bundles.set(id, loadBundle(await this.env.parcel(id), tempDir));
    });
  }

  /** A broadcast outlives the task, so it shares nothing with it. One that holds packages lasts as long as they do. */
  private broadcastValue(cached: CachedGraph): unknown {
    const { shared } = cached;
    if (shared && (!shared.bundle || shared.bundle === this.bundle)) return shared.value;
    let bundle: PackageBundle | undefined;
    const value = Builder.build(cached.graph, {
      ...this.around,
      bundle: () => (bundle = this.bundle),
      classes: new Map(),
    });
    cached.shared = { value, bundle };
    return value;
  }
}
