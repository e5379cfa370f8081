import { InputError } from '../../core/errors.ts';
import type { History } from '../observe/history.ts';
import type { Application, Excerpt } from '../observe/log-format.ts';
import { printable } from '../observe/units.ts';
import { pageDocument } from './document.ts';

export interface Report {
  application: Application;
  html: string;
  problems: string[];
}

/** `run` is an application's id, or else a run id, an application's name or `latest`, of which the newest is taken. */
export async function makeReport(history: History, run: string): Promise<Report> {
  let last = (await history.read(run)) ?? (await history.read(await findApplication(history, run)));
  const excerpts: Excerpt[] = [];
  while (last) {
    excerpts.push(last);
    const { application, next } = last;
    if (next >= application.segments) {
      return {
        application,
        html: pageDocument(excerpts).html,
        problems: excerpts.flatMap((part) => part.problems),
      };
    }
    last = await history.read(application.applicationId, next);
  }
  throw new InputError(`The event log of "${run}" was deleted while it was being read.`);
}

async function findApplication(history: History, run: string): Promise<string> {
  const { applications, problems, folders } = await history.list();
  const found =
    applications.find(({ runId }) => runId === run) ??
    applications.find(({ appName }) => appName === run) ??
    (run === 'latest' ? applications.at(0) : undefined);
  if (found) return found.applicationId;

  const choices = applications
    .slice(0, 5)
    .map(({ applicationId, appName, status }) => printable(`  ${applicationId}  ${appName}  ${status}`));
  const remedy =
    choices.length > 0
      ? ['The newest are:', ...choices]
      : [
          'Jobs leave a log when `fulgur run` runs them, or when historyDir is set. Name another folder with --history-dir.',
        ];
  throw new InputError([`No run "${run}" in ${folders.join(' or ')}.`, ...problems, ...remedy].join('\n'));
}
