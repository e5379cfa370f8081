import { decodeValue, encodeValue } from '../../core/codec/value.ts';
import type { Fold, Step } from '../../core/plan.ts';
import { synchronous } from '../../core/synchronous.ts';
import type { TaskScope } from '../task/scope.ts';
import { type Fn, resolveCallback } from './callbacks.ts';

/** Folds a key's values. `side` is the parent that a value came from. */
export interface Folder {
  first(value: unknown, side: number): unknown;
  next(folded: unknown, value: unknown, side: number): unknown;
  /** The callback behind `next`, which a fused loop calls directly so that it is inlined. */
  merge?: Fn;
}

export async function resolveFold(
  fold: Exclude<Fold, { kind: 'group' }>,
  step: Step,
  scope: TaskScope,
): Promise<Folder> {
  switch (fold.kind) {
    case 'reduce':
      return folder((value) => value, await resolveCallback(fold.callback, step, scope));
    case 'combine': {
      const [create, merge] = await scope.revive<Fn[]>(fold.parcel, step);
      return folder((value) => synchronous(create(value), 'combineByKey'), merge);
    }
    case 'zero': {
      const [zero, merge] = await scope.revive<[unknown, Fn]>(fold.parcel, step);
      const next = merging(merge);
      if (typeof zero !== 'object' || zero === null) return folder((value) => next(zero, value), merge);
      const encoded = encodeValue(zero, scope.classes);
      return folder((value) => next(decodeValue(encoded, scope.classes), value), merge);
    }
    case 'cogroup': {
      const next: Folder['next'] = (groups, value, side) => {
        (groups as unknown[][])[side].push(value);
        return groups;
      };
      return {
        first: (value, side) =>
          next(
            step.parents.map(() => []),
            value,
            side,
          ),
        next,
      };
    }
  }
}

const folder = (first: Folder['first'], merge: Fn): Folder => ({ first, next: merging(merge), merge });

export function merging(merge: Fn): (folded: unknown, value: unknown) => unknown {
  return (folded, value) => {
    const merged = merge(folded, value);
    return typeof merged === 'object' ? synchronous(merged, 'a reduction') : merged;
  };
}
