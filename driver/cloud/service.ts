import { cp, mkdtemp, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { ConfigError } from '../../core/errors.ts';
import { findServerless, runServerless } from './serverless-cli.ts';
import type { Target } from './target.ts';

/** A Serverless service, laid out in a folder of its own. */
export interface Service {
  folder: string;
  /** Runs the Serverless CLI there, with the stage's settings as parameters. */
  serverless: (...args: string[]) => Promise<string>;
}

/** The CLI writes beside serverless.yml, and an installed package may be read-only or shared: hence the copy. */
export async function withService<T>(
  target: Target,
  region: string,
  use: (service: Service) => Promise<T>,
): Promise<T> {
  const root = resolve(createRequire(import.meta.url).resolve('#dist/index.js'), '../..');
  const { region: _saved, serverlessFile, ...params } = target.settings;
  const file = serverlessFile
    ? resolve(dirname(target.config.path), serverlessFile)
    : join(root, 'serverless.yml');
  const options = [`--stage=${target.stage}`, `--region=${region}`];
  for (const [name, value] of Object.entries(params)) {
    if (String(value) !== '') options.push(`--param=${name}=${String(value)}`);
  }

  const folder = await mkdtemp(join(tmpdir(), 'fulgur-service-'));
  try {
    await cp(file, join(folder, 'serverless.yml'), { dereference: true }).catch((cause: unknown) => {
      throw new ConfigError(`Cannot read ${file}. Start from a copy of ${join(root, 'serverless.yml')}.`, {
        cause,
      });
    });
    for (const part of ['infra', 'dist/lambda'])
      await cp(join(root, part), join(folder, part), { recursive: true });
    const cli = await findServerless();
    return await use({ folder, serverless: (...args) => runServerless(cli, [...args, ...options], folder) });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
