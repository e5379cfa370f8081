import { ConfigError } from '../../core/errors.ts';
import { createStore } from '../../core/store/create.ts';
import { toLocation } from '../../core/store/location.ts';
import { History } from '../observe/history.ts';
import { say } from '../observe/terminal.ts';
import { findHistory, type HistoryFlags } from './find-history.ts';
import { makeReport } from './report.ts';
import { serveUi, type UiServer } from './server.ts';

/** Spark's UI begins here too. */
const FIRST_PORT = 4040;
const PORTS_TRIED = 20;

export async function ui(flags: HistoryFlags & { port?: number }): Promise<void> {
  const history = new History(await findHistory(flags), createStore());
  const ports =
    flags.port === undefined
      ? Array.from({ length: PORTS_TRIED }, (_, step) => FIRST_PORT + step)
      : [flags.port];
  const { url } = await serveOnFirstFree(history, ports);
  say(`showing the event logs in ${history.folders.join(' and ')}; Ctrl-C stops`);
  console.log(url);
}

async function serveOnFirstFree(history: History, [port, ...others]: number[]): Promise<UiServer> {
  try {
    return await serveUi(history, port);
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (syscall !== 'listen') throw cause;
    if (others.length > 0) return serveOnFirstFree(history, others);
    const reason = code === 'EADDRINUSE' ? 'is in use' : `cannot be used (${code})`;
    throw new ConfigError(`Port ${port} ${reason}. Choose another with --port, or any with --port 0.`, {
      cause,
    });
  }
}

export async function report(run: string, flags: HistoryFlags & { output?: string }): Promise<void> {
  const store = createStore();
  const { application, html, problems } = await makeReport(new History(await findHistory(flags), store), run);
  const output = toLocation(flags.output ?? `${application.applicationId}.html`);
  await store.put(output, Buffer.from(html));
  for (const problem of problems) say(`warning: ${problem}`);
  console.log(output);
}
