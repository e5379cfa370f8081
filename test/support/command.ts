// Runs programs as a user would: in a folder of their own, with no Fulgur or AWS variable but those given.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { suiteFolder } from './scratch.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const parent = realpathSync(suiteFolder());

export interface Ran {
  code: number | null;
  stdout: string;
  stderr: string;
}

type Env = Record<string, string | undefined>;

/** With these, a program that is given no endpoint or credentials finds none, and reaches nothing. */
const SEALED = {
  AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: join(parent, 'none'),
  AWS_SHARED_CREDENTIALS_FILE: join(parent, 'none'),
  SLS_SCHEMA_CACHE_BASE_DIR: parent,
};

export class Project {
  readonly folder = mkdtempSync(join(parent, 'project-'));

  constructor(
    files: Record<string, string | Uint8Array> = {},
    public env: Env = {},
  ) {
    this.write(files);
  }

  write(files: Record<string, string | Uint8Array>) {
    for (const [name, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(this.folder, name)), { recursive: true });
      writeFileSync(join(this.folder, name), contents);
    }
  }

  /** Stands for an install, where one would take too long. */
  link() {
    mkdirSync(join(this.folder, 'node_modules'), { recursive: true });
    symlinkSync(ROOT, join(this.folder, 'node_modules', 'fulgur'), 'junction');
    return this;
  }

  start(command: string, args: string[], env: Env = {}) {
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^(AWS_|FULGUR_|npm_(package|lifecycle|config_local))/.test(name),
    );
    const child = spawn(command, args, {
      cwd: this.folder,
      env: { ...Object.fromEntries(inherited), ...SEALED, ...this.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const output = { stdout: '', stderr: '' };
    child.stdout.on('data', (chunk) => (output.stdout += chunk));
    child.stderr.on('data', (chunk) => (output.stderr += chunk));
    const done = new Promise<Ran>((resolve, reject) => {
      child.on('error', reject).on('close', (code) => resolve({ code, ...output }));
    });
    return { child, output, done };
  }

  /** Fails, with the program's output, unless it exits with 0. */
  async must(command: string, args: string[], env?: Env) {
    const { code, stdout, stderr } = await this.start(command, args, env).done;
    if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
    return stdout;
  }

  get cli() {
    return join(this.folder, 'node_modules', 'fulgur', 'dist', 'cli.js');
  }

  fulgur(args: string[], env?: Env) {
    return this.start(process.execPath, [this.cli, ...args], env).done;
  }

  ok(...args: string[]) {
    return this.must(process.execPath, [this.cli, ...args]);
  }

  async json(...args: string[]) {
    return JSON.parse(await this.ok(...args, '--json'));
  }
}
