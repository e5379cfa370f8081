import type { ClassTable } from '../../core/codec/classes.ts';
import type { Location, Store } from '../../core/store/store.ts';
import type { Notice, TaskMetrics } from '../../core/task.ts';

/** What readers and writers use of the task that they run in. */
export interface FormatEnv {
  store: Store;
  scratch: Location;
  classes: ClassTable;
  metrics: TaskMetrics;
  notice(notice: Notice): void;
}
