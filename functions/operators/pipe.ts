import { spawn } from 'node:child_process';
import { delimiter } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import type { Batch, Batches } from '../../core/batches.ts';
import { UsageError } from '../../core/errors.ts';
import type { OperatorOf } from '../../core/plan.ts';
import { stringify } from '../formats/json/stringify.ts';
import type { TaskScope } from '../task/scope.ts';
import { inAsyncBatches } from './partitions.ts';

const KEPT_STDERR = 4000;

/** Runs one process for the partition, with no shell: a record to a line in, and a line to a record out. */
export async function* pipe(
  input: Batches,
  { argv, env }: OperatorOf<'pipe'>,
  scope: TaskScope,
): AsyncGenerator<Batch> {
  const [command, ...args] = argv;
  // Files sent with addFile can be named as commands, or by relative paths.
  const cwd = scope.filesFolder;
  const PATH = [cwd, env.PATH ?? process.env.PATH].filter(Boolean).join(delimiter);
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env, PATH } });
  let stderr = '';
  child.stderr
    .setEncoding('utf8')
    .on('data', (text: string) => (stderr = (stderr + text).slice(-KEPT_STDERR)));
  const exit = new Promise<number | string | Error | null>((resolve) => {
    child.once('error', resolve).once('close', (code, signal) => resolve(code ?? signal));
  });
  let inputFailure: { error: unknown } | undefined;
  async function* lines(): AsyncGenerator<string> {
    try {
      for await (const batch of input) yield batch.map((record) => `${lineOf(record)}\n`).join('');
    } catch (error) {
      inputFailure = { error };
      child.kill('SIGKILL');
    }
  }
  // A command may exit without reading all of its input, as `head` does.
  const fed = pipeline(lines, child.stdin).catch(() => {});
  try {
    yield* inAsyncBatches(createInterface({ input: child.stdout, crlfDelay: Infinity }));
    const status = await exit;
    await fed;
    if (inputFailure) throw inputFailure.error;
    if (status instanceof Error) {
      throw new UsageError(
        `pipe cannot start "${command}" (${status.message}). It must be executable, and on the worker's PATH ` +
          'or sent with sc.addFile(path).',
        { cause: status },
      );
    }
    if (status !== 0)
      throw new Error(`The command "${argv.join(' ')}" exited with status ${status}. ${stderr}`.trim());
    if (stderr) console.error(stderr.trimEnd());
  } finally {
    child.kill('SIGKILL');
    child.stdin.destroy();
    await fed;
  }
}

const lineOf = (record: unknown): string =>
  typeof record === 'object' && record !== null ? stringify(record) : String(record);
