import { InvalidArgumentError, type Command } from 'commander';
import type { HistoryFlags } from '../ui/find-history.ts';
import { repeated } from './flags.ts';
import { examples } from './output.ts';

const WHERE = `
Without --history-dir, logs are read from FULGUR_HISTORY_DIR, from the nearest
.fulgur/history, and from the bucket of the deployment that --stage,
FULGUR_STAGE or fulgur.config.json names.`;

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('Give a number up to 65535.');
  return Number(text);
}

function withHistoryFlags(command: Command): Command {
  return command
    .option('--history-dir <location>', 'a folder or s3:// prefix of event logs; may be repeated', repeated)
    .option('--stage <name>', 'the deployment whose logs to read as well')
    .option('--region <region>', "that deployment's region");
}

export function addUiCommands(program: Command): void {
  withHistoryFlags(program.command('ui'))
    .description('serve a web page of running and past applications')
    .option('--port <number>', 'on 127.0.0.1; 0 for any (default: the first free one from 4040)', parsePort)
    .addHelpText(
      'after',
      `${WHERE}\n${examples('fulgur ui', 'fulgur ui --history-dir s3://my-bucket/history --port 8080')}`,
    )
    .action(async (flags: HistoryFlags & { port?: number }) => (await import('../ui/commands.ts')).ui(flags));

  withHistoryFlags(program.command('report'))
    .description("write a run's web page as one self-contained HTML file")
    .argument('<run>', 'an application id, a run id, an application name, or "latest"')
    .option('-o, --output <file>', 'where to write it (default: <application id>.html)')
    .addHelpText(
      'after',
      `${WHERE}\n${examples('fulgur report latest', 'fulgur report nightly-clicks -o clicks.html')}`,
    )
    .action(async (run: string, flags: HistoryFlags & { output?: string }) =>
      (await import('../ui/commands.ts')).report(run, flags),
    );
}
