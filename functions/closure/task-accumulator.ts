import { type AccumulatorV2, DoubleAccumulator, LongAccumulator } from '../../core/accumulator.ts';
import { UsageError } from '../../core/errors.ts';

export type AnyAccumulator = AccumulatorV2<unknown, unknown>;

const NUMERIC_TOTALS = ['sum', 'bigSum', 'count', 'avg'];

/**
 * Makes `face`, which callbacks see, forward to the task's copy of an accumulator. The copy knows only this task's
 * share, so the face refuses to show a total, while the copy's own methods can still read it.
 */
export function forwardTo(copy: AnyAccumulator, face: object): void {
  const numeric = copy instanceof LongAccumulator || copy instanceof DoubleAccumulator;
  const totals: PropertyKey[] = ['value', ...(numeric ? NUMERIC_TOTALS : [])];
  Reflect.setPrototypeOf(face, Reflect.getPrototypeOf(copy));
  for (
    let link: object | null = copy;
    link && link !== Object.prototype;
    link = Reflect.getPrototypeOf(link)
  ) {
    for (const key of Reflect.ownKeys(link)) {
      if (key === 'constructor' || Object.hasOwn(face, key)) continue;
      const member: unknown = Reflect.getOwnPropertyDescriptor(link, key)?.value;
      if (totals.includes(key)) Object.defineProperty(face, key, { get: () => refuseTotal(String(key)) });
      else if (typeof member === 'function') Object.defineProperty(face, key, { value: member.bind(copy) });
      else {
        Object.defineProperty(face, key, {
          get: (): unknown => Reflect.get(copy, key),
          set: (value) => void Reflect.set(copy, key, value),
        });
      }
    }
  }
}

function refuseTotal(key: string): never {
  throw new UsageError(
    `A task cannot read an accumulator's ${key}: it sees only its own share. Read it on the driver after an action.`,
  );
}
