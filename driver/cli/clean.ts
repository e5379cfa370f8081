import type { Command } from 'commander';
import { createStore } from '../../core/store/create.ts';
import { isS3, toLocation } from '../../core/store/location.ts';
import { chooseTarget } from '../cloud/target.ts';
import { formatBytes } from '../observe/units.ts';
import { deploymentFor, type TargetFlags, withJson, withTarget } from './flags.ts';
import { examples, print, table } from './output.ts';

interface CleanFlags extends TargetFlags {
  storage?: string;
  dryRun?: boolean;
  resumable?: boolean;
  force?: boolean;
}

export function addCleanCommand(program: Command): void {
  const command = program
    .command('clean')
    .description('delete the scratch of runs whose drivers are gone')
    .option(
      '--storage <location>',
      "a directory or s3://bucket/prefix (default: FULGUR_STORAGE, or the deployment's)",
    )
    .option('--dry-run', 'only say what would be deleted')
    .option('--resumable', 'also runs that have a run id, which then cannot be resumed')
    .option('--force', 'every run, even one that was heard from in the last 15 minutes');
  withJson(withTarget(command))
    .addHelpText(
      'after',
      examples('fulgur clean --dry-run', 'fulgur clean --storage /mnt/scratch --resumable'),
    )
    .action(async (flags: CleanFlags) => {
      const { cleanDeadRuns } = await import('../run/clean.ts');
      const storage = toLocation(
        flags.storage ?? (process.env.FULGUR_STORAGE || (await deploymentFor(flags)).storage),
      );
      const store = createStore(undefined, isS3(storage) ? chooseTarget(flags).region : undefined);
      const runs = await cleanDeadRuns(store, storage, flags);
      const verdicts = {
        removed: flags.dryRun ? 'would be deleted' : 'deleted',
        live: 'kept: its driver may be alive (see --force)',
        resumable: 'kept: it can be resumed (see --resumable)',
      };
      const rows = runs.map(({ run, state, objects, bytes }) => [
        run,
        String(objects),
        formatBytes(bytes),
        verdicts[state],
      ]);
      print(
        flags,
        runs,
        rows.length > 0 ? table([['RUN', 'OBJECTS', 'SIZE', ''], ...rows]) : `No runs in ${storage}.`,
      );
    });
}
