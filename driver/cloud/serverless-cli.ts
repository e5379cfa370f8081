import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { ConfigError, ExecutorError } from '../../core/errors.ts';

/** osls is the Serverless CLI's MIT fork. Its 3.x ignores `AWS_ENDPOINT_URL`, and so may deploy to the wrong place. */
const OSLS_VERSION = '4.3.1';

/** Gives the path of the CLI's script: the project's own osls 4, else a copy that is installed on first use. */
export async function findServerless(): Promise<string> {
  return join((await projectsOwn()) ?? (await cached()), 'bin', 'serverless.js');
}

/** Its progress goes to our stderr. Gives its stdout. */
export async function runServerless(cli: string, args: string[], cwd: string): Promise<string> {
  const env = {
    ...process.env,
    SLS_TELEMETRY_DISABLED: '1',
    SLS_NOTIFICATIONS_MODE: 'off',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  };
  const { code, stdout } = await run(process.execPath, [cli, ...args], { cwd, env });
  if (code === 0) return stdout;
  throw new ExecutorError(`\`serverless ${args[0]}\` failed.\n${stdout.trim()}`);
}

async function projectsOwn(): Promise<string | undefined> {
  try {
    const manifest = createRequire(resolve('package.json')).resolve('osls/package.json');
    const { version } = JSON.parse(await readFile(manifest, 'utf8')) as { version: string };
    return version.startsWith('4.') ? dirname(manifest) : undefined;
  } catch {
    return undefined;
  }
}

async function cached(): Promise<string> {
  const { FULGUR_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  const cache = resolve(FULGUR_CACHE_DIR || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'fulgur'));
  const folder = join(cache, `osls-${OSLS_VERSION}`);
  if (!existsSync(folder)) await install(folder);
  return join(folder, 'node_modules', 'osls');
}

/** Installs beside `folder` and renames, so that an interrupted install is never taken for a whole one. */
async function install(folder: string): Promise<void> {
  console.error(`Installing the Serverless CLI (osls ${OSLS_VERSION}) into ${folder}. This happens once.`);
  await mkdir(dirname(folder), { recursive: true });
  const draft = await mkdtemp(`${folder}-`);
  try {
    await writeFile(join(draft, 'package.json'), JSON.stringify({ dependencies: { osls: OSLS_VERSION } }));
    // npm is a batch file on Windows, which only a shell runs. The command holds no user text.
    const command = 'npm install --prefix . --ignore-scripts --no-audit --no-fund --loglevel error';
    if ((await run(command, [], { cwd: draft, shell: true })).code !== 0) {
      throw new ConfigError(
        `npm could not install osls ${OSLS_VERSION}. Check its access to a registry, or add osls@4 to your project.`,
      );
    }
    await rename(draft, folder).catch((error: unknown) => {
      if (!existsSync(folder)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

function run(
  command: string,
  args: string[],
  options: { cwd: string; env?: NodeJS.ProcessEnv; shell?: boolean },
) {
  const child = spawn(command, args, { ...options, stdio: ['inherit', 'pipe', 'inherit'] });
  let stdout = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
  return new Promise<{ code: number | null; stdout: string }>((done, fail) => {
    child.on('error', fail).on('close', (code) => done({ code, stdout }));
  });
}
