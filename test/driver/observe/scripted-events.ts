// Events as the scheduler emits them, for tests that need exact figures.
import { createStore } from '../../../core/store/create.ts';
import { noUsage } from '../../../core/store/store.ts';
import type { TaskMetrics } from '../../../core/task.ts';
import { EventStream, type EventFields, type StageInfo } from '../../../driver/events.ts';
import { observe, type ObserverSettings } from '../../../driver/observe/observer.ts';

export const stageOf = (stageId: number, tasks: number, rest: Partial<StageInfo> = {}): StageInfo => ({
  stageId,
  kind: 'result',
  operations: [{ rddId: stageId, operation: 'map', site: '/jobs/clicks.ts:7', cached: false }],
  parents: [],
  tasks,
  inputBytes: 0,
  reused: false,
  ...rest,
});

export const taskMetrics = (rest: Partial<TaskMetrics> = {}): TaskMetrics => ({
  durationMs: 1000,
  busyMs: 900,
  inputBytes: 0,
  outputBytes: 0,
  shuffleReadBytes: 0,
  shuffleWriteBytes: 0,
  spilledBytes: 0,
  records: 1,
  skippedRecords: 0,
  store: noUsage(),
  ...rest,
});

export const invocation = (billedMs: number, coldStart = false) => ({
  billedMs,
  coldStart,
  memoryMb: 1024,
  limitMs: 900_000,
});

/** An observed application, whose methods emit the events of its newest job. */
export function scripted(master: string, settings: Partial<ObserverSettings> = {}, applicationId = 'app-1') {
  const events = new EventStream();
  const { emit } = events;
  const driverUsage = noUsage();
  const store = createStore(driverUsage);
  const cancelled: Error[] = [];
  const observer = observe(events, {
    store,
    driverUsage,
    cancel: (error) => cancelled.push(error),
    ...settings,
  });
  emit('applicationStart', { applicationId, appName: 'clicks', master, slots: 2, s3Scratch: false });
  let jobId = -1;
  const idOf = (partition: number) => ({ jobId, stageId: 0, partition, attempt: 0, backup: false });

  return {
    ...observer,
    emit,
    driverUsage,
    cancelled,
    startJob(...stages: StageInfo[]) {
      emit('jobStart', { jobId: ++jobId, action: 'count', site: '/jobs/clicks.ts:9', stages });
      emit('stageStart', { jobId, stage: stages[0], tasks: stages[0].tasks });
    },
    startAttempt: (partition: number) => emit('attemptStart', idOf(partition)),
    attempt(partition: number, rest: Partial<EventFields['attemptEnd']> = {}) {
      const { stageId = 0, attempt = 0, backup = false } = rest;
      emit('attemptStart', { jobId, stageId, partition, attempt, backup });
      emit('attemptEnd', {
        ...idOf(partition),
        status: 'accepted',
        elapsedMs: 1000,
        metrics: taskMetrics(),
        ...rest,
      });
    },
    endJob(status: EventFields['jobEnd']['status'] = 'succeeded') {
      emit('jobEnd', { jobId, status, accumulators: [], cached: [], driverUsage });
    },
    stop() {
      emit('applicationEnd', { driverUsage });
      return observer.close();
    },
  };
}
