import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { parse, resolve } from 'node:path';
import { isatty } from 'node:tty';
import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import { chooseTarget } from '../cloud/target.ts';
import { checkJobFile, type TargetFlags, time, withJob, withTarget } from './flags.ts';
import { examples } from './output.ts';

interface RunFlags extends TargetFlags {
  master?: string;
  storage?: string;
  concurrency?: string;
  runId?: string;
  time?: Date;
  history: boolean;
}

export function addRunCommand(program: Command): void {
  const command = withJob(program.command('run'))
    .description('run a job, with its driver here')
    .option('--master <master>', 'where tasks run: local, local[N], local[*] or lambda')
    .option('--storage <location>', 'scratch: a directory, or s3://bucket/prefix')
    .option('--concurrency <n>', 'most Lambda invocations at once')
    .option('--run-id <id>', 'makes the run resumable: the same id goes on from its finished tasks')
    .option('--time <time>', 'what the job reads as FULGUR_SCHEDULED_TIME (default: now)', time)
    .option('--no-history', 'write no event log to .fulgur/history');
  withTarget(command)
    .addHelpText(
      'after',
      examples(
        'fulgur run job.ts',
        'fulgur run job.ts --master lambda s3://my-logs/2027/',
        'fulgur run job.ts -- --verbose',
      ),
    )
    .action(async (file: string, args: string[], flags: RunFlags) => {
      checkJobFile(file);
      process.exitCode = await runJob(file, args, environmentFor(file, flags));
    });
}

function environmentFor(file: string, flags: RunFlags): NodeJS.ProcessEnv {
  const { env } = process;
  return {
    ...env,
    // As in the cloud, and so that threads can read the deployment's bucket.
    AWS_REGION: env.AWS_REGION || chooseTarget(flags).region,
    FULGUR_MASTER: flags.master ?? env.FULGUR_MASTER,
    FULGUR_STORAGE: flags.storage ?? env.FULGUR_STORAGE,
    FULGUR_CONCURRENCY: flags.concurrency ?? env.FULGUR_CONCURRENCY,
    FULGUR_RUN_ID: flags.runId ?? env.FULGUR_RUN_ID,
    FULGUR_STAGE: flags.stage ?? env.FULGUR_STAGE,
    FULGUR_REGION: flags.region ?? env.FULGUR_REGION,
    FULGUR_APP_NAME: env.FULGUR_APP_NAME || parse(file).name,
    FULGUR_HISTORY_DIR: flags.history ? env.FULGUR_HISTORY_DIR || resolve('.fulgur/history') : undefined,
    FULGUR_SCHEDULED_TIME:
      flags.time?.toISOString() ?? (env.FULGUR_SCHEDULED_TIME || new Date().toISOString()),
  };
}

/** In a process of its own, the job is the main module, as it is under `node` and in the cloud. */
async function runJob(file: string, args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const loader = pathToFileURL(createRequire(import.meta.url).resolve('#dist/typescript-loader.js')).href;
  const options = /\.[cm]?js$/.test(file) ? [] : ['--import', loader];
  const child = spawn(process.execPath, [...options, resolve(file), ...args], { env, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    // A terminal sends Ctrl-C to the job itself, and a second one would cut its clean-up short.
    const fromTerminal = signal === 'SIGINT' && [0, 1, 2].some(isatty);
    process.on(signal, () => fromTerminal || child.kill(signal));
  }
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  return code ?? 128 + constants.signals[signal];
}
