import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Answer, difference, readAnswer } from './answer.ts';
import { inputOf } from './data.ts';
import { canRun, type Engine, type EngineName } from './engines.ts';
import { HostProcess, type JobTimes, secondsSince } from './host-process.ts';
import { watchMemory } from './process-tree.ts';
import type { Workload } from './workload.ts';

export interface Samples {
  warmSeconds: number[];
  cpuSeconds: number[];
  taskSeconds: number[];
  wholeSeconds: number[];
  peakMb: number[];
}

export const noSamples = (): Samples => ({
  warmSeconds: [],
  cpuSeconds: [],
  taskSeconds: [],
  wholeSeconds: [],
  peakMb: [],
});

export interface Comparison {
  name: string;
  inputMb: number;
  samples: Partial<Record<EngineName, Samples>>;
  /** A crash or a differing answer. The samples of an engine that failed are dropped. */
  failures: string[];
}

const sampleScale = 0.02;

/** Runs one workload's jobs, and holds every answer to the first one. */
class Referee {
  private first?: { engine: EngineName; answer: Answer };

  constructor(
    readonly workload: Workload,
    private readonly scale: number,
  ) {}

  private async withOutput<T>(use: (output: string) => Promise<T>): Promise<T> {
    const folder = mkdtempSync(join(tmpdir(), 'fulgur-bench-'));
    try {
      return await use(join(folder, 'output'));
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  async runOnSample(host: HostProcess): Promise<void> {
    await this.withOutput((output) => host.run(inputOf(this.workload, this.scale * sampleScale), output));
  }

  run(engine: EngineName, host: HostProcess): Promise<JobTimes> {
    return this.withOutput(async (output) => {
      const times = await host.run(inputOf(this.workload, this.scale), output);
      const answer = readAnswer(output, this.workload.answer);
      this.first ??= { engine, answer };
      const fault = difference(answer, this.first.answer);
      if (fault) throw new Error(`Its answer differs from that of ${this.first.engine}: ${fault}.`);
      return times;
    });
  }
}

/** One engine's process and samples. */
class Contestant {
  readonly samples = noSamples();
  private host?: HostProcess;
  private startAndFirstJob = 0;

  constructor(
    readonly name: EngineName,
    readonly engine: Engine,
    private readonly referee: Referee,
  ) {}

  /** Starts a process and runs its first job, which gives the peak memory of a program that runs once. */
  async start(): Promise<void> {
    const { engine, referee } = this;
    const command = engine.command(engine.program(referee.workload), referee.workload);
    const start = performance.now();
    const host = (this.host = new HostProcess(command));
    const peakMb = watchMemory(host.pid);
    await host.reply();
    const startSeconds = secondsSince(start);
    if (engine.warmUps === 0) await referee.runOnSample(host);
    const times = await this.run(engine.warmUps === 0);
    this.samples.peakMb.push(peakMb());
    this.startAndFirstJob = startSeconds + times.seconds;
  }

  async run(timed: boolean): Promise<JobTimes> {
    const times = await this.referee.run(this.name, this.host!);
    if (timed) {
      this.samples.warmSeconds.push(times.seconds);
      this.samples.cpuSeconds.push(times.cpuSeconds);
      if (times.taskSeconds !== undefined) this.samples.taskSeconds.push(times.taskSeconds);
    }
    return times;
  }

  async stop(): Promise<void> {
    const start = performance.now();
    await this.host?.stop();
    this.samples.wholeSeconds.push(this.startAndFirstJob + secondsSince(start));
  }
}

/** Times a workload on each engine. Only one job runs at a time, and the engines take turns. */
export async function compare(
  workload: Workload,
  engines: [EngineName, Engine][],
  { scale, runs }: { scale: number; runs: number },
): Promise<Comparison> {
  inputOf(workload, scale);
  const referee = new Referee(workload, scale);
  const able = engines.filter(([, engine]) => canRun(engine, workload));
  const standing = new Set(able.map(([name, engine]) => new Contestant(name, engine, referee)));
  const failures: string[] = [];

  async function inTurn(step: (contestant: Contestant) => Promise<unknown>): Promise<void> {
    for (const contestant of standing) {
      try {
        await step(contestant);
      } catch (error) {
        failures.push(`${contestant.name}: ${(error as Error).message}`);
        standing.delete(contestant);
        await contestant.stop().catch(() => {});
      }
    }
  }

  await inTurn(async (each) => {
    await each.start();
    for (let done = 1; done < each.engine.warmUps; done++) await each.run(false);
  });
  for (let round = 0; round < runs; round++) {
    await inTurn(async (each) => {
      if (each.samples.warmSeconds.length < each.engine.runs(runs)) await each.run(true);
    });
  }
  await inTurn((each) => each.stop());
  for (let processes = 1; processes < runs / 2; processes++) {
    await inTurn(async (each) => {
      if (each.engine.restarts) await each.start().then(() => each.stop());
    });
  }

  return {
    name: workload.name,
    inputMb: Object.values(workload.files).reduce((sum, file) => sum + file.megabytes * scale, 0),
    samples: Object.fromEntries([...standing].map(({ name, samples }) => [name, samples])),
    failures,
  };
}
