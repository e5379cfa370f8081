import { spawn } from 'node:child_process';

export interface JobExit {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** The end of what it wrote to stderr. */
  stderr: string;
}

export interface JobProcess {
  exit: Promise<JobExit>;
  /** Asks the job to stop, and kills it if it has not after `graceMs`. */
  stop(graceMs: number): void;
}

export interface JobCommand {
  entry: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  heapMb: number;
  onOutput: (chunk: Buffer) => void;
}

const STDERR_BYTES = 4000;

/** A job has a process of its own, so that it can be stopped whatever it does, and leaves nothing in a warm worker. */
export function startJob({ entry, args, cwd, env, heapMb, onOutput }: JobCommand): JobProcess {
  const child = spawn(process.execPath, [`--max-old-space-size=${heapMb}`, entry, ...args], {
    cwd,
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
  });
  let stderr = Buffer.alloc(0);
  let killer: NodeJS.Timeout | undefined;
  child.stdout.on('data', onOutput);
  child.stderr.on('data', (chunk: Buffer) => {
    stderr = Buffer.concat([stderr, chunk]).subarray(-STDERR_BYTES);
    onOutput(chunk);
  });

  const killGroup = () => {
    try {
      process.kill(-child.pid!, 'SIGKILL');
    } catch {
      // No process is left in the group.
    }
  };
  // The job's own children would hold its pipes open, and wake up in a later invocation.
  child.on('exit', () => {
    clearTimeout(killer);
    killGroup();
  });

  return {
    exit: new Promise((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (code, signal) => resolve({ code, signal, stderr: stderr.toString().trim() }));
    }),
    stop(graceMs) {
      if (killer === undefined && child.kill('SIGTERM')) killer = setTimeout(killGroup, graceMs);
    },
  };
}

export function describeExit({ code, signal, stderr }: JobExit): string {
  const cause = signal ? `was killed by ${signal}` : `exited with code ${code}`;
  const advice =
    signal === 'SIGKILL' || signal === 'SIGABRT'
      ? ' It probably ran out of memory: bring less to the driver, or deploy with a larger --driver-memory.'
      : '';
  return `The job ${cause}.${advice}${stderr && `\n${stderr}`}`;
}
