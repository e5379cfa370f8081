import type { Location } from '../../core/store/store.ts';

/** Ends a task whose inputs are gone or corrupt, and which the driver can make again. */
export class LostInput extends Error {
  constructor(readonly locations: Location[]) {
    super(`Lost ${locations[0]}`);
  }
}
