// What a warm worker keeps from task to task. Parcels are named by their hash, so no entry is ever stale.
import { getHeapStatistics } from 'node:v8';
import { Script } from 'node:vm';
import { decodeData } from '../../core/closure/data-codec.ts';
import type { FunctionHead, Graph } from '../../core/closure/graph.ts';
import { Imprint } from '../../core/closure/imprint.ts';
import type { PackageBundle } from '../../core/closure/package-bundle.ts';
import { Recent } from '../../core/recent.ts';

import type { ParcelId } from '../../core/parcel.ts';
import type { KeptClasses } from './kept-classes.ts';

/** Weights are encoded sizes, and decoded data takes several times as much. */
const BUDGET_BYTES = getHeapStatistics().heap_size_limit / 16;

export interface CachedGraph {
  graph: Graph;
  /** A broadcast's revived value, and the bundle whose packages it holds, if any. */
  shared?: { value: unknown; bundle?: PackageBundle };
}

export const graphs = new Recent<ParcelId, CachedGraph>(BUDGET_BYTES);
export const largeData = new Recent<ParcelId, LargeData>(BUDGET_BYTES);
export const classSets = new Recent<string, KeptClasses>(16);
export const bundles = new Recent<ParcelId, PackageBundle>(8);

/** Large captured data. Tasks get it as new, yet it is decoded again only when one of them has changed it. */
export class LargeData {
  private kept?: { value: unknown; imprint: Imprint; borrower: symbol };

  constructor(private readonly bytes: Uint8Array) {}

  lend(borrower: symbol, prototypes?: unknown[]): unknown {
    const { kept } = this;
    // Instances belong to this task's copies of their classes.
    if (kept?.borrower === borrower || prototypes?.length) return decodeData(this.bytes, prototypes);
    if (kept?.imprint.isIntact()) {
      kept.borrower = borrower;
      return kept.value;
    }
    this.kept = undefined;
    const value = decodeData(this.bytes, prototypes);
    this.kept = { value, imprint: Imprint.take(value), borrower };
    return value;
  }
}

type Factory = (needs: unknown[]) => Generator<object, void, unknown[]>;
const factories = new Recent<string, Factory>(4096);

/** Functions from one factory share their type feedback and optimised code, so later tasks start warm. */
export function factoryOf({ code, file, lineOffset, columnOffset }: FunctionHead): Factory {
  const key = `${file}:${lineOffset}:${columnOffset}:${code}`;
  const compile = () =>
    new Script(code, { filename: file, lineOffset, columnOffset }).runInThisContext() as Factory;
  return factories.get(key) ?? factories.set(key, compile());
}
