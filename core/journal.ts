import { NO_CLASSES } from './codec/classes.ts';
import { decodeFrames, encodeFrame, frameTag } from './codec/frames.ts';
import { isStorageFault } from './errors.ts';
import type { Location, Store } from './store/store.ts';
import type { TaskReply } from './task.ts';

/** An entry is one frame, tagged with this version, that holds the reply of a finished task. */
const JOURNAL_VERSION = 1;

export const encodeEntry = (reply: TaskReply): Buffer => encodeFrame([reply], NO_CLASSES, JOURNAL_VERSION);

/** Undefined when the entry is gone, damaged or of a later version: the task then simply runs again. */
export async function readEntry(store: Store, location: Location): Promise<TaskReply | undefined> {
  // Damage on the way is far likelier than damage at rest.
  for (let reads = 0; reads < 3; reads++) {
    try {
      const entry = await store.get(location);
      const [batch] = decodeFrames(entry, NO_CLASSES, location);
      return batch && frameTag(entry) === JOURNAL_VERSION ? (batch[0] as TaskReply) : undefined;
    } catch (error) {
      if (isStorageFault(error, 'missing')) break;
      if (!isStorageFault(error, 'corrupt')) throw error;
    }
  }
  return undefined;
}
