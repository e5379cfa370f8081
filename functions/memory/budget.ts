import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** The rest of `taskMemoryMb` is left for garbage, batches under way and the error of estimates. */
const DATA_SHARE = 0.4;
/** However much the others hold, an operator may hold this much, or it would spill every record alone. */
const LEAST_SHARE = 1 / 8;
const WORTH_COLLECTING_BYTES = 2 ** 24;

/** The memory that the operators of one task share. */
export class MemoryBudget {
  readonly bytes: number;
  private used = 0;
  private uncollected = 0;

  constructor(readonly megabytes: number) {
    this.bytes = megabytes * 2 ** 20 * DATA_SHARE;
  }

  claim(): Claim {
    let held = 0;
    const resize = (bytes: number): void => {
      this.used += bytes - held;
      held = bytes;
    };
    return {
      hold: (bytes) => {
        resize(bytes);
        return this.used <= this.bytes || bytes <= this.bytes * LEAST_SHARE;
      },
      release: () => resize(0),
      spilled: () => {
        this.uncollected += held;
        resize(0);
        if (this.uncollected < Math.max(WORTH_COLLECTING_BYTES, this.bytes / 2)) return;
        this.uncollected = 0;
        collectGarbage();
      },
    };
  }
}

/** One operator's part of the budget. */
export interface Claim {
  /** States what the operator holds now. False means that it should spill. */
  hold(bytes: number): boolean;
  release(): void;
  /** As `release`, once the data is on disk and unreachable. */
  spilled(): void;
}

let collect = globalThis.gc as (() => void) | undefined;

/** V8 lets its heap grow to several times the live data, so without this a spill would free nothing. */
function collectGarbage(): void {
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
}
