import { join } from 'node:path';
import { Project, ROOT } from '../support/command.ts';

export const QUIET_NPM = ['--no-audit', '--no-fund', '--loglevel=error', '--prefer-offline'];

/** Makes the project a package, and installs Fulgur in it from `npm pack`. */
export async function installPacked(project: Project, ...others: string[]) {
  const scratch = new Project();
  const name = (await scratch.must('npm', ['pack', ROOT, '--loglevel=error'])).trim().split('\n').at(-1)!;
  await project.must('npm', ['init', '-y']);
  await project.must('npm', ['install', ...QUIET_NPM, join(scratch.folder, name), ...others]);
}
