import { UsageError } from './errors.ts';
import type { ParcelId } from './parcel.ts';
import { inTask } from './task-context.ts';

/** A read-only value that each worker fetches once and all its tasks share. Make one with `sc.broadcast`. */
export class Broadcast<T> {
  #value: T | undefined;
  #destroyed = false;

  /** @internal The objects that hold this broadcast and nothing else. */
  readonly parcelIds: readonly ParcelId[];
  /** @internal Where the program made it, as `file:line`. */
  readonly site: string;
  /** @internal Called once, by `destroy`. */
  onDestroy?: () => void;

  /** @internal */
  constructor(value: T, site: string, parcelIds: readonly ParcelId[]) {
    this.#value = value;
    this.site = site;
    this.parcelIds = parcelIds;
  }

  /** In a task, the value as it was when it was broadcast. Do not change it. */
  get value(): T {
    if (this.#destroyed) this.refuseIfDestroyed();
    return this.#value as T;
  }

  /** @internal */
  get destroyed(): boolean {
    return this.#destroyed;
  }

  /** @internal */
  refuseIfDestroyed(): void {
    if (!this.#destroyed) return;
    throw new UsageError(
      `The broadcast made at ${this.site} was destroyed. Call destroy() only after the last job that uses it.`,
    );
  }

  /** Frees the value and its stored copy. No later job can use it. */
  destroy(): void {
    if (inTask()) throw new UsageError('A task cannot destroy a broadcast. Call destroy() on the driver.');
    if (this.#destroyed) return;
    this.#destroyed = true;
    this.#value = undefined;
    this.onDestroy?.();
  }
}
