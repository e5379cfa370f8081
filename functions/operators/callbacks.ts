import { UsageError } from '../../core/errors.ts';
import { compareKeys } from '../../core/keys/compare.ts';
import { keysEqual } from '../../core/keys/equal.ts';
import { valueMapOf } from '../../core/keys/value-map.ts';
import type { Callback, Step } from '../../core/plan.ts';
import { seededRandom } from '../../core/random.ts';
import { show } from '../../core/show.ts';
import type { TaskScope } from '../task/scope.ts';
import { asPair } from './checks.ts';

export type Fn = (...args: unknown[]) => unknown;

/** The function that a callback stands for, with fresh state for the step's partition. */
export async function resolveCallback(callback: Callback, step: Step, scope: TaskScope): Promise<Fn> {
  switch (callback.kind) {
    case 'closure':
      return scope.revive<Fn>(callback.parcel, step);
    case 'key':
      return (pair) => asPair(pair)[0];
    case 'value':
      return (pair) => asPair(pair)[1];
    case 'pairWith':
      return (record) => [record, callback.value];
    case 'constant':
      return () => callback.value;
    case 'add':
      return (a, b) => (a as number) + (b as number);
    case 'keepFirst':
      return (first) => first;
    case 'number': {
      let index = 0;
      return (record) => [record, callback.first + callback.stride * index++];
    }
    case 'deal': {
      let turn = Math.floor(seededRandom(0, step.partition)() * callback.partitions);
      return () => (turn = (turn + 1) % callback.partitions);
    }
    case 'draw': {
      const random = seededRandom(callback.seed, step.partition);
      return () => {
        const draw = random();
        return draw >= callback.from && draw < callback.to;
      };
    }
    case 'sample': {
      const random = seededRandom(callback.seed, step.partition);
      const fractionOf = fractions(await scope.revive(callback.parcel, step));
      return (record) => {
        const fraction = fractionOf(record);
        const copies = callback.withReplacement ? poisson(fraction, random) : Number(random() < fraction);
        return new Array<unknown>(copies).fill(record);
      };
    }
    case 'hasKey': {
      const key = await scope.revive(callback.parcel, step);
      return (pair) => keysEqual(key, asPair(pair)[0]);
    }
    case 'within': {
      const [low, high] = await scope.revive<unknown[]>(callback.parcel, step);
      return (pair) => compareKeys(asPair(pair)[0], low) >= 0 && compareKeys(asPair(pair)[0], high) <= 0;
    }
  }
}

function fractions(given: number | [unknown, number][]): (record: unknown) => number {
  if (typeof given === 'number') return () => given;
  const byKey = valueMapOf(given);
  return (pair) => {
    const fraction = byKey.get(asPair(pair)[0]);
    if (fraction !== undefined) return fraction;
    throw new UsageError(
      `sampleByKey has no fraction for the key ${show(asPair(pair)[0])}. Give one for every key.`,
    );
  };
}

/** Counts exponential gaps, which works for any mean; multiplying draws underflows for a large one. */
function poisson(mean: number, random: () => number): number {
  let count = 0;
  for (let time = -Math.log(1 - random()); time < mean; time -= Math.log(1 - random())) count++;
  return count;
}
