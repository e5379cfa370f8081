import { resolve } from 'node:path';
import { types } from 'node:util';
import { AccumulatorV2 } from '../../core/accumulator.ts';
import type { Broadcast } from '../../core/broadcast.ts';
import type { Head, Reference } from '../../core/closure/graph.ts';
import { asBuffer } from '../../core/codec/bytes.ts';
import { encodeValue } from '../../core/codec/value.ts';
import { ClosureError } from '../../core/errors.ts';
import { type Parcel, parcelOf } from '../../core/parcel.ts';
import { builtin, ownExport } from './builtins.ts';
import { type ClassIds, constructorOf } from './class-ids.ts';
import { type Draft, type Link, type Trail } from './draft.ts';
import { indexPackage, packageExport, type PackageImport, packageOf } from './packages.ts';
import { DataScanner, LARGE_BYTES, type LargeData } from './plain-data.ts';
import { credentialsRefusal, driverSecrets, explain, Refusal } from './refusal.ts';
import { homeOf, type Script } from './scripts.ts';

/** What a walk needs of its Context. */
export interface WalkHost {
  classIds: ClassIds;
  /** Speaks once on each topic. */
  warn(message: string, topic?: string): void;
  /** Whether a task on Lambda would lack this variable though a thread has it. */
  lacksOnLambda(name: string): boolean;
  accumulatorId(accumulator: AccumulatorV2<unknown, unknown>): number | undefined;
  symbolKey(symbol: symbol): string;
}

/** Fills in the drafts of functions and of other objects. */
export interface Describer {
  describe(draft: Draft, value: object): void;
}

const searchedForSecrets = new WeakSet<Parcel>();

/** One pass over everything that a value reaches. It keeps a queue, so that depth costs no stack. */
export class Walk {
  readonly packages = new Map<string, PackageImport>();
  readonly broadcasts = new Set<Broadcast<unknown>>();
  /** For each class met: its prototype, and the draft that revives it. */
  readonly classes = new Map<object, Draft>();
  /** Module namespaces, whose members are read and not copied as accessors. */
  readonly namespaces = new Set<object>();
  /** The members of a namespace that one function uses. */
  readonly excerpts: { namespace: object; draft: Draft; written: boolean }[] = [];
  readonly drafts = new Map<unknown, Draft>();

  private readonly tasks: [now: Task[], last: Task[]] = [[], []];
  private readonly large: [LargeData, Draft][] = [];
  private readonly indexedPackages = new Set<string>();
  private readonly secrets = driverSecrets();
  private readonly scanner = new DataScanner((prototype) => this.isRecordClass(prototype));
  private describer?: Describer;

  constructor(
    readonly host: WalkHost,
    readonly site: string,
    /** Opens every refusal: "Cannot send the function". */
    private readonly failure: string,
  ) {}

  run(root: unknown, describer: Describer): Link {
    this.describer = describer;
    const link = this.guard({}, () => this.link(root, {}));
    const [now, last] = this.tasks;
    for (let [next, nextLast] = [0, 0]; next < now.length || nextLast < last.length;) {
      const { draft, run } = next < now.length ? now[next++] : last[nextLast++];
      this.guard(draft.trail, run, draft);
    }
    return link;
  }

  /** Runs a step once the queue is otherwise empty. */
  postpone(draft: Draft, run: () => void): void {
    this.tasks[1].push({ draft, run });
  }

  guard<T>(trail: Trail, run: () => T, draft?: Draft): T {
    try {
      return run();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { through } = error;
      const reason = explain(error, through === undefined ? trail : { from: draft, variable: through });
      throw new ClosureError(`${this.failure} at ${this.site}: ${reason}`);
    }
  }

  link(value: unknown, trail: Trail): Link {
    if (typeof value === 'string') return this.linkString(value, trail);
    if (typeof value === 'symbol') return this.drafts.get(value) ?? this.linkSymbol(value, trail);
    if (typeof value !== 'function' && (typeof value !== 'object' || value === null)) return value as Link;
    const known = this.drafts.get(value);
    if (known) return known;
    const draft: Draft = { head: OBJECT, trail };
    this.drafts.set(value, draft);
    this.tasks[0].push({ draft, run: () => this.describe(draft, value) });
    return draft;
  }

  private linkString(text: string, trail: Trail): Link {
    if (this.secrets.some((secret) => text.includes(secret))) {
      this.guard(trail, () => {
        throw credentialsRefusal();
      });
    }
    return text.length < LARGE_BYTES ? text : this.dataDraft(parcelOf(encodeValue(text)), trail);
  }

  private linkSymbol(symbol: symbol, trail: Trail): Draft {
    const registered = Symbol.keyFor(symbol);
    const { description } = symbol;
    const head: Head =
      registered !== undefined
        ? { kind: 'symbol', key: registered, registered: true }
        : (builtin(symbol) ??
          this.fromPackage(symbol) ?? {
            kind: 'symbol',
            key: this.host.symbolKey(symbol),
            description,
            registered: false,
          });
    this.drafts.set(symbol, { head, trail });
    return this.drafts.get(symbol)!;
  }

  dataDraft(data: Parcel, trail: Trail): Draft {
    if (!searchedForSecrets.has(data)) {
      const bytes = asBuffer(data.bytes);
      if (this.secrets.some((secret) => bytes.includes(secret))) throw credentialsRefusal();
      searchedForSecrets.add(data);
    }
    return { head: { kind: 'data', at: data.id }, data, trail };
  }

  private describe(draft: Draft, value: object): void {
    if (typeof value === 'object' && !types.isProxy(value) && this.describeData(draft, value)) return;
    this.describer!.describe(draft, value);
  }

  private describeData(draft: Draft, value: object): boolean {
    for (const [{ imprint }, whole] of this.large) {
      const index = imprint.indexes.get(value);
      if (index === undefined) continue;
      Object.assign(draft, partOf(whole, index));
      return true;
    }
    const data = draft.trail.from?.small ? 'small' : this.scanner.scan(value);
    if (data === 'small') draft.small = true;
    if (typeof data === 'string') return false;
    const { indexes } = data.imprint;
    if (this.large.some(([other]) => sharedKeys(indexes, other.imprint.indexes).length > 0)) return false;
    Object.assign(draft, this.dataDraft(data.parcel, draft.trail));
    draft.needs = data.prototypes?.map((prototype) => this.linkPrototype(prototype, draft));
    this.large.push([data, draft]);
    // Objects that were met earlier turn out to lie inside this data.
    for (const object of sharedKeys<unknown>(this.drafts, indexes)) {
      if (object !== value)
        Object.assign(this.drafts.get(object)!, partOf(draft, indexes.get(object as object)!));
    }
    return true;
  }

  /** A package's instances may be its exports, and accumulators are each task's own: those go through the graph. */
  private isRecordClass(prototype: object): boolean {
    const type = constructorOf(prototype);
    if (!type || prototype instanceof AccumulatorV2 || this.host.classIds.idOf(prototype) === undefined)
      return false;
    return !this.packageOf(homeOf(type));
  }

  /** The folder of the package that a script belongs to. The package that calls Fulgur counts as the user's code. */
  packageOf(script: Script | undefined): string | undefined {
    const folder = script && packageOf(script.file);
    return folder === packageOf(resolve(this.site)) ? undefined : folder;
  }

  /** How a task can reach its own copy of a value, given functions that hint at the package it comes from. */
  referenceTo(value: object, hints: object[]): Reference | undefined {
    const reference = ownExport(value) ?? builtin(value);
    if (reference) return reference;
    let packaged = false;
    for (const hint of hints) {
      const folder = this.packageOf(homeOf(hint));
      if (folder === undefined) continue;
      packaged = true;
      if (this.indexedPackages.has(folder) || packageExport(value)) continue;
      indexPackage(folder);
      this.indexedPackages.add(folder);
    }
    return packaged ? this.fromPackage(value) : undefined;
  }

  private fromPackage(value: unknown): Reference | undefined {
    const found = packageExport(value);
    if (found) this.packages.set(found.module.key, found.module);
    return found?.reference;
  }

  /** Links the prototype of an instance or class, and notes the class. */
  linkPrototype(prototype: object, from: Draft): Draft {
    const draft = this.link(prototype, { from }) as Draft;
    const type = constructorOf(prototype);
    if (!this.classes.has(prototype) && !ownExport(prototype) && !builtin(type ?? prototype)) {
      draft.classId = this.host.classIds.identify(prototype);
      this.classes.set(prototype, type ? (this.link(type, { from, variable: type.name }) as Draft) : draft);
    }
    return draft;
  }
}

interface Task {
  draft: Draft;
  run: () => void;
}

const OBJECT: Head = { kind: 'object' };

const partOf = (whole: Draft, index: number): Partial<Draft> => ({
  head: { kind: 'part', index },
  needs: [whole],
  holds: undefined,
  properties: undefined,
});

function sharedKeys<K>(a: ReadonlyMap<K, unknown>, b: ReadonlyMap<K, unknown>): K[] {
  const [fewer, more] = a.size < b.size ? [a, b] : [b, a];
  return [...fewer.keys()].filter((key) => more.has(key));
}
