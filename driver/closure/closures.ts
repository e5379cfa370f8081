import { types } from 'node:util';
import { AccumulatorV2 } from '../../core/accumulator.ts';
import { Broadcast } from '../../core/broadcast.ts';
import { DRIVER_ONLY } from '../../core/closure/driver-only.ts';
import type { ClassTable } from '../../core/codec/classes.ts';
import { UsageError } from '../../core/errors.ts';
import type { Parcel, ParcelId } from '../../core/parcel.ts';
import { ancestryOf, ClassIds, constructorOf } from './class-ids.ts';
import type { Draft } from './draft.ts';
import { Functions } from './functions.ts';
import { describeObject, resetCopy } from './objects.ts';
import { Packer } from './pack.ts';
import type { PackageImport } from './packages.ts';
import { MAKE_IN_TASK, Refusal } from './refusal.ts';
import { Walk, type WalkHost } from './walk.ts';

export type { PackageImport };

/** A value as it was at one moment, ready for tasks. */
export interface Captured {
  /** The parcel to revive. */
  id: ParcelId;
  /** That parcel and all that it needs: large data, broadcasts and classes. */
  parcels: Parcel[];
  packages: PackageImport[];
  /** The classes whose instances may be records, each in a parcel that can be revived alone. */
  classes: Record<string, ParcelId>;
  broadcasts: Broadcast<unknown>[];
}

export interface ClosureHooks {
  warn(message: string): void;
  /** The variables of the `env` option. */
  envNames: ReadonlySet<string>;
  onThreads: boolean;
}

type AnyAccumulator = AccumulatorV2<unknown, unknown>;

/** What Lambda sets for every function. */
const LAMBDA_VARIABLES =
  /^(AWS_(REGION|DEFAULT_REGION|ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN)|TZ|LANG|PATH)$/;

const broadcastContents = new WeakMap<Broadcast<unknown>, Captured>();

/** Takes snapshots of the functions and values that one Context sends to tasks. */
export class Closures {
  private readonly classIds = new ClassIds();
  private readonly registered = new Map<number, { name?: string; accumulator: AnyAccumulator }>();
  private readonly accumulatorIds = new Map<AnyAccumulator, number>();
  private readonly symbols = new Map<symbol, string>();
  private readonly classParcels = new Map<string, ParcelId>();
  private readonly warned = new Set<string>();
  private broadcastCount = 0;
  private readonly host: WalkHost;

  readonly accumulators: ReadonlyMap<number, { name?: string; accumulator: AnyAccumulator }> =
    this.registered;
  /** Gives an id to any class whose instances can be records, captured yet or not. */
  readonly classes: ClassTable = this.classIds;

  constructor(hooks: ClosureHooks) {
    const { warned, symbols } = this;
    this.host = {
      classIds: this.classIds,
      warn: (message, topic = message) => {
        if (!warned.has(topic)) hooks.warn(message);
        warned.add(topic);
      },
      lacksOnLambda: (name) =>
        hooks.onThreads && name in process.env && !hooks.envNames.has(name) && !LAMBDA_VARIABLES.test(name),
      accumulatorId: (accumulator) => this.accumulatorIds.get(accumulator),
      symbolKey: (symbol) => {
        if (!symbols.has(symbol)) symbols.set(symbol, `${symbols.size}:${symbol.description}`);
        return symbols.get(symbol)!;
      },
    };
  }

  /** Takes a snapshot of any value. `site` is the `file:line` of the user's call. */
  capture(value: unknown, site: string): Captured {
    const code =
      typeof value === 'function' || (Array.isArray(value) && value.some((v) => typeof v === 'function'));
    return this.snapshot(value, new Walk(this.host, site, `Cannot send the ${code ? 'function' : 'value'}`));
  }

  broadcast<T>(value: T, site: string): Broadcast<T> {
    const accumulatorId = () => {
      throw new Refusal(
        'an accumulator',
        'A broadcast outlives its tasks: use the accumulator in the callback itself.',
      );
    };
    const walk = new Walk({ ...this.host, accumulatorId }, site, 'Cannot broadcast the value');
    const contents = this.snapshot(value, walk, this.broadcastCount++);
    const broadcast = new Broadcast(value, site, [contents.id]);
    broadcastContents.set(broadcast, contents);
    return broadcast;
  }

  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- any input and output type will do
  register<A extends AccumulatorV2<any, any>>(accumulator: A, name?: string): A {
    if (!(accumulator instanceof AccumulatorV2)) {
      throw new UsageError('register takes an instance of a class that extends AccumulatorV2.');
    }
    if (this.accumulatorIds.has(accumulator)) {
      throw new UsageError('This accumulator is already registered. Register each accumulator once.');
    }
    this.requireRecordClass(accumulator.constructor);
    resetCopy(accumulator);
    this.accumulatorIds.set(accumulator, this.registered.size);
    this.registered.set(this.registered.size, { name, accumulator });
    return accumulator;
  }

  /** Captures a class, so that its instances can be records in jobs whose functions never name it. */
  registerClass(type: unknown, site: string): Captured {
    const prototype = this.requireRecordClass(type);
    return this.snapshot(type, new Walk(this.host, site, 'Cannot register the class'), undefined, prototype);
  }

  private requireRecordClass(type: unknown): object {
    const prototype: unknown = typeof type === 'function' ? type.prototype : undefined;
    if (typeof prototype !== 'object' || prototype === null) {
      throw new UsageError('registerClasses takes classes, as in sc.registerClasses(Point, Line).');
    }
    if (this.classIds.idOf(prototype) !== undefined) return prototype;
    const { builtin, privateState } = ancestryOf(prototype);
    const reason = privateState
      ? 'its #private members'
      : `the inner state of ${builtin ?? 'such an object'}`;
    throw new UsageError(
      `Instances of ${(type as { name: string }).name} cannot be stored, because ${reason} cannot be copied. ` +
        'Use a class that keeps its state in ordinary fields.',
    );
  }

  private snapshot(value: unknown, walk: Walk, serial?: number, prototype?: object): Captured {
    const functions = new Functions(walk);
    const describe = (draft: Draft, object: object) => {
      if (prototype && object === value) walk.linkPrototype(prototype, draft);
      refuseOutright(walk, object);
      if (typeof object === 'function') return functions.describe(draft, object);
      const type = constructorOf(object);
      return type ? functions.describePrototype(draft, object, type) : describeObject(walk, draft, object);
    };
    const root = walk.run(value, { describe });
    walk.guard({}, () => functions.finish());

    const packer = new Packer(functions.classes);
    const main = packer.pack(root, serial);
    const inner = [...walk.broadcasts].map((broadcast) => broadcastContents.get(broadcast)!);
    const parcels = [main, ...inner.flatMap(({ parcels }) => parcels)];
    const classes = Object.fromEntries(inner.flatMap(({ classes }) => Object.entries(classes)));
    for (const [prototype, draft] of walk.classes) {
      const id = this.classIds.idOf(prototype);
      if (id === undefined) continue;
      const parcel = packer.pack(draft);
      parcels.push(parcel);
      classes[id] = parcel.id;
      if (Reflect.ownKeys(prototype).length > 1) this.warnIfChanged(id, parcel.id, walk.site);
    }
    return {
      id: main.id,
      parcels: [
        ...new Map([...parcels, ...packer.data.values()].map((parcel) => [parcel.id, parcel])).values(),
      ],
      packages: [...walk.packages.values(), ...inner.flatMap(({ packages }) => packages)],
      classes,
      broadcasts: [...new Set([...walk.broadcasts, ...inner.flatMap(({ broadcasts }) => broadcasts)])],
    };
  }

  /** Each function keeps the class as it captured it, but a stored record names only the class of its methods. */
  private warnIfChanged(id: string, parcel: ParcelId, site: string): void {
    const earlier = this.classParcels.get(id) ?? parcel;
    // An empty id marks a class that has had its warning.
    this.classParcels.set(id, earlier === parcel ? parcel : '');
    if (earlier === parcel || earlier === '') return;
    this.host.warn(
      `The class ${id.split('#')[0]} has changed since an earlier transformation: at ${site}, a static field or a ` +
        'variable that its methods use has another value. Each function sees the class as it captured it, but a ' +
        'record that was shuffled, cached or parallelized may get either version. Keep what varies in instance fields.',
    );
  }
}

function refuseOutright(walk: Walk, value: object): void {
  if (types.isProxy(value)) {
    if (walk.namespaces.has(value) || walk.referenceTo(value, [])) return;
    throw new Refusal('a Proxy', MAKE_IN_TASK);
  }
  const holder: unknown = typeof value === 'function' ? value.prototype : value;
  const what: unknown = Object(holder) === holder ? Reflect.get(holder as object, DRIVER_ONLY) : undefined;
  if (Array.isArray(what)) throw new Refusal(...(what as [phrase: string, remedy: string]));
  if (typeof what !== 'string') return;
  throw new Refusal(
    `${typeof value === 'function' ? 'the class of ' : ''}${what}, which exists only on the driver`,
    'A task cannot start jobs. Join the two RDDs instead, or collect the small one and use its records.',
  );
}
