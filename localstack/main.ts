// `npm run stack [-- command]`. Standard output carries only the variables, or the command's own output.
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { messageOf } from '../core/errors.ts';
import { startStack, type Stack } from './servers.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Each of these would outrank, or spoil, the stack's credentials and endpoints. */
const UNSET = ['AWS_PROFILE', 'AWS_SESSION_TOKEN', 'AWS_IGNORE_CONFIGURED_ENDPOINT_URLS'];

async function serveUntilInterrupted({ env }: Stack): Promise<number> {
  const interrupted = new Promise((resolve) => SIGNALS.forEach((signal) => process.on(signal, resolve)));
  console.error('S3 and Lambda are running. Paste this into another shell; Ctrl-C stops them.\n');
  const exports = Object.entries(env).map(([name, value]) => `export ${name}=${value}`);
  console.log([`unset ${UNSET.join(' ')}`, ...exports].join('\n'));
  await interrupted;
  return 0;
}

function runCommand(stack: Stack, command: string, args: string[]): Promise<number> {
  const env = { ...process.env, ...stack.env };
  for (const name of UNSET) delete env[name];
  // npm runs scripts in the package's root; the command's paths are relative to where it was typed.
  const child = spawn(command, args, { env, cwd: process.env.INIT_CWD, stdio: 'inherit' });
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      // A terminal sends Ctrl-C to the command as well, and a second one would cut its clean-up short.
      if (signal !== 'SIGINT' || !process.stdin.isTTY) child.kill(signal);
    });
  }
  return new Promise((resolve) => {
    child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal!]));
    child.on('error', (error) => {
      console.error(
        `Cannot run "${command}" (${error.message}). Give a program and its arguments as separate words.`,
      );
      resolve(127);
    });
  });
}

const [command, ...args] = process.argv.slice(2);
// As an exit, an early Ctrl-C still releases the installer's lock.
const abandon = () => process.exit(130);
process.once('SIGINT', abandon);
try {
  const stack = await startStack();
  process.off('SIGINT', abandon);
  process.exitCode = await (command ? runCommand(stack, command, args) : serveUntilInterrupted(stack));
  await stack.stop();
} catch (error) {
  console.error(messageOf(error));
  process.exit(1);
}
