import { type AccumulatorV2, DoubleAccumulator, LongAccumulator } from '../../core/accumulator.ts';
import { UsageError } from '../../core/errors.ts';

export type AnyAccumulator = AccumulatorV2<unknown, unknown>;

const NUMERIC_TOTALS = ['sum', 'bigSum', 'count', 'avg'];

const COPY = Symbol('copy');

interface Face {
  [COPY]: AnyAccumulator;
}

/** One prototype for all the faces of a class, so that a call of `add` stays optimised from task to task. */
const forwarders = new WeakMap<object, object>();

function add(this: Face, ...values: [unknown]): void {
  return this[COPY].add(...values);
}

/**
 * What callbacks see of the task's copy of an accumulator. The copy knows only this task's share, so its face
 * refuses to show a total, while the copy's own methods can still read it.
 */
export function faceOf(copy: AnyAccumulator): object {
  const prototype = Reflect.getPrototypeOf(copy)!;
  if (!forwarders.has(prototype))
    forwarders.set(prototype, Object.create(prototype, { add: { value: add } }) as object);
  return Object.assign(Object.create(forwarders.get(prototype)!) as object, { [COPY]: copy });
}

/** Call this once the copy has its fields, and its class its methods. */
export function forwardMembers(copy: AnyAccumulator): void {
  const forwarder = forwarders.get(Reflect.getPrototypeOf(copy)!)!;
  const numeric = copy instanceof LongAccumulator || copy instanceof DoubleAccumulator;
  const totals: PropertyKey[] = ['value', ...(numeric ? NUMERIC_TOTALS : [])];
  for (
    let link: object | null = copy;
    link && link !== Object.prototype;
    link = Reflect.getPrototypeOf(link)
  ) {
    for (const key of Reflect.ownKeys(link)) {
      if (key === 'constructor' || Object.hasOwn(forwarder, key)) continue;
      Object.defineProperty(forwarder, key, {
        get(this: Face): unknown {
          if (totals.includes(key)) refuseTotal(String(key));
          const member: unknown = Reflect.get(this[COPY], key);
          return typeof member === 'function' ? member.bind(this[COPY]) : member;
        },
        set(this: Face, value) {
          Reflect.set(this[COPY], key, value);
        },
      });
    }
  }
}

function refuseTotal(key: string): never {
  throw new UsageError(
    `A task cannot read an accumulator's ${key}: it sees only its own share. Read it on the driver after an action.`,
  );
}
