import { joinLocation } from '../../core/store/location.ts';
import type { Location, Store } from '../../core/store/store.ts';

const MOST_BYTES = 16 * 2 ** 20;

/** What one invocation of a run prints. Objects cannot grow, so each flush is one, named to sort by time. */
export class RunLog {
  private pending: Buffer[] = [];
  private bytes = 0;
  private lastStamp = 0;

  constructor(
    private readonly store: Store,
    private readonly folder: Location,
  ) {}

  /** Also goes to CloudWatch, which has it even when the invocation dies before a flush. */
  write(chunk: Buffer): void {
    process.stdout.write(chunk);
    if (this.bytes > MOST_BYTES) return;
    this.bytes += chunk.length;
    this.pending.push(chunk);
    if (this.bytes > MOST_BYTES) {
      this.pending.push(
        Buffer.from("\n[fulgur] The rest of this invocation's output is only in CloudWatch Logs.\n"),
      );
    }
  }

  note(text: string): void {
    const line = Buffer.from(`[fulgur] ${text}\n`);
    process.stdout.write(line);
    this.pending.push(line);
  }

  /** Never fails a run: what cannot be written waits for the next flush. */
  async flush(): Promise<void> {
    const chunks = this.pending.splice(0);
    if (chunks.length === 0) return;
    this.lastStamp = Math.max(Date.now(), this.lastStamp + 1);
    try {
      await this.store.put(joinLocation(this.folder, `${this.lastStamp}.txt`), Buffer.concat(chunks));
    } catch (error) {
      this.pending = [...chunks, ...this.pending];
      console.error('The log could not be saved:', error);
    }
  }
}

/** Gives the pieces of a run's log that are not in `seen`, in order, and adds them to it. */
export async function* readLog(store: Store, folder: Location, seen: Set<Location>): AsyncIterable<Buffer> {
  const fresh: Location[] = [];
  for await (const { location } of store.list(folder)) if (!seen.has(location)) fresh.push(location);
  for (const location of fresh.sort()) {
    yield await store.get(location);
    seen.add(location);
  }
}
