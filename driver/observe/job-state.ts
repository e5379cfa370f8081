// Folds events into the state of jobs. The driver and the web page share it, so it needs nothing of Node.
import type { FulgurEvent, StageInfo } from '../events.ts';
import { addAttempt, noTotals, type Totals } from './metrics.ts';

export type StartedAttempt = FulgurEvent<'attemptStart'>;
export type EndedAttempt = FulgurEvent<'attemptEnd'>;

/** A stage as one job saw it. */
export interface StageState {
  info: StageInfo;
  /** `skipped`: the job ended without starting it. */
  status: 'waiting' | 'running' | 'succeeded' | 'failed' | 'reused' | 'skipped';
  startMs?: number;
  endMs?: number;
  /** Tasks to run, those that run again after a loss included. */
  total: number;
  totals: Totals;
  running: Map<number, StartedAttempt>;
  ended: EndedAttempt[];
  shuffle?: FulgurEvent<'stageEnd'>['shuffle'];
}

export interface JobState {
  start: FulgurEvent<'jobStart'>;
  end?: FulgurEvent<'jobEnd'>;
  /** Parents first. */
  stages: Map<number, StageState>;
  totals: Totals;
}

export const tasksDone = ({ totals }: StageState): number => totals.tasks + totals.replayedTasks;

/** The stages that the job had to run, or still has to. */
export function activeStages(job: JobState): StageState[] {
  return [...job.stages.values()].filter(({ status }) => status !== 'reused' && status !== 'skipped');
}

/** The last operation is the one that tells a stage from its neighbours. */
export function stageName({ kind, operations }: StageInfo): string {
  return kind === 'merge' ? 'merge' : (operations.at(-1)?.operation ?? kind);
}

export const stageSite = ({ operations }: StageInfo): string => operations.at(-1)?.site ?? '';

export const shortSite = (site: string): string => site.replace(/^.*[\\/]/, '');

/** Events of a job that is not in `jobs` are passed over, so a caller may forget the jobs that have ended. */
export function applyEvent(jobs: Map<number, JobState>, event: FulgurEvent): void {
  if (event.type === 'jobStart') {
    const stages = new Map(event.stages.map((info) => [info.stageId, newStage(info)]));
    jobs.set(event.jobId, { start: event, stages, totals: noTotals() });
    return;
  }
  const job = 'jobId' in event ? jobs.get(event.jobId) : undefined;
  if (!job) return;

  switch (event.type) {
    case 'stageStart':
      return startStage(job, event);
    case 'attemptStart':
      return void job.stages.get(event.stageId)?.running.set(attemptKey(event), event);
    case 'attemptEnd':
      return endAttempt(job, event);
    case 'stageEnd':
      return endStage(job, event);
    case 'jobEnd':
      return endJob(job, event);
  }
}

const attemptKey = ({ attempt, partition }: StartedAttempt | EndedAttempt) => attempt * 2 ** 26 + partition;

function newStage(info: StageInfo): StageState {
  const status = info.reused ? 'reused' : 'waiting';
  return { info, status, total: info.tasks, totals: noTotals(), running: new Map(), ended: [] };
}

function startStage(job: JobState, event: FulgurEvent<'stageStart'>): void {
  const stage = job.stages.get(event.stage.stageId) ?? newStage(event.stage);
  job.stages.set(event.stage.stageId, stage);
  stage.info = event.stage;
  stage.status = 'running';
  stage.total = tasksDone(stage) + event.tasks;
  stage.startMs ??= event.time;
  stage.endMs = undefined;
}

function endAttempt(job: JobState, event: EndedAttempt): void {
  addAttempt(job.totals, event);
  const stage = job.stages.get(event.stageId);
  if (!stage) return;
  stage.running.delete(attemptKey(event));
  stage.ended.push(event);
  addAttempt(stage.totals, event);
  stage.total = Math.max(stage.total, tasksDone(stage));
}

function endStage(job: JobState, event: FulgurEvent<'stageEnd'>): void {
  const stage = job.stages.get(event.stageId);
  if (!stage) return;
  stage.status = event.status;
  stage.endMs = event.time;
  stage.shuffle = event.shuffle ?? stage.shuffle;
}

function endJob(job: JobState, event: FulgurEvent<'jobEnd'>): void {
  job.end = event;
  for (const stage of job.stages.values()) {
    if (stage.status === 'waiting') stage.status = 'skipped';
    if (stage.status !== 'running') continue;
    stage.status = event.status === 'succeeded' ? 'succeeded' : 'failed';
    stage.endMs = event.time;
  }
}
