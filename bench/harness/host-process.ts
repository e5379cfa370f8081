import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { cpuSeconds } from './process-tree.ts';

export interface Command {
  argv: string[];
  env?: NodeJS.ProcessEnv;
}

export interface JobTimes {
  seconds: number;
  cpuSeconds: number;
  /** Fulgur only: the sum of its tasks' time, waiting excluded. */
  taskSeconds?: number;
}

export const secondsSince = (start: number): number => (performance.now() - start) / 1000;

/**
 * A running program of `bench/hosts`. It prints `@ {}` when its engine has started. For each line
 * `input TAB output` it runs its job and prints `@ {"seconds": ...}`. It stops when its input ends.
 */
export class HostProcess {
  private readonly child: ChildProcessByStdio<Writable, Readable, Readable>;
  private readonly lines: AsyncIterator<string, undefined>;
  private readonly ended: Promise<unknown>;
  private stderr = '';

  constructor({ argv: [program, ...args], env }: Command) {
    this.child = spawn(program, args, { env });
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
    this.ended = new Promise((resolve) => this.child.on('close', resolve));
    const note = (text: unknown) => (this.stderr = (this.stderr + String(text)).slice(-6000));
    this.child.on('error', note).stdin.on('error', note);
    this.child.stderr.on('data', note);
  }

  get pid(): number {
    return this.child.pid ?? NaN;
  }

  async reply(): Promise<unknown> {
    for (let line; (line = (await this.lines.next()).value) !== undefined;) {
      if (line.startsWith('@ ')) return JSON.parse(line.slice(2));
    }
    await this.ended;
    throw this.failure();
  }

  async run(input: string, output: string): Promise<JobTimes> {
    const before = cpuSeconds(this.pid);
    this.child.stdin.write(`${input}\t${output}\n`);
    const times = (await this.reply()) as JobTimes;
    return { ...times, cpuSeconds: cpuSeconds(this.pid) - before };
  }

  async stop(): Promise<void> {
    this.child.stdin.end();
    if ((await this.ended) !== 0) throw this.failure();
  }

  private failure(): Error {
    return new Error(`It ended with ${this.child.signalCode ?? this.child.exitCode}:\n${this.stderr}`);
  }
}
