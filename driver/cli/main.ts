#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { ConfigError, FulgurError, UsageError } from '../../core/errors.ts';
import { VERSION } from '../../core/version.ts';
import { addCleanCommand } from './clean.ts';
import { addDeployCommands } from './deploy.ts';
import { addDoctorCommand } from './doctor.ts';
import { EXIT } from './output.ts';
import { addRunCommand } from './run.ts';
import { addScheduleCommands } from './schedule.ts';
import { addStatusCommands } from './status.ts';
import { addSubmitCommand } from './submit.ts';
import { addUiCommands } from './ui.ts';

// Commands import what they need when they run: `run` and `--help` must not wait for the AWS SDK.
const program = new Command('fulgur')
  .description('Spark-style jobs on local threads, or on AWS Lambda and S3.')
  .version(VERSION)
  .exitOverride()
  .showHelpAfterError('(Add --help for usage.)')
  .addHelpText(
    'after',
    `
From a laptop to a nightly cloud job:
  fulgur run job.ts
  fulgur deploy --region eu-west-1 --read-bucket my-logs
  fulgur schedule job.ts --cron "0 2 * * *"

Exit codes: 0 done, 1 failed, 2 wrong usage or set-up, 3 not finished yet (status).
\`run\` exits as its job does.`,
  );

addRunCommand(program);
addDeployCommands(program);
addDoctorCommand(program);
addSubmitCommand(program);
addStatusCommands(program);
addScheduleCommands(program);
addCleanCommand(program);
addUiCommands(program);

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT.usage;
  } else {
    console.error(error instanceof FulgurError ? `fulgur: ${error.message}` : error);
    process.exitCode = error instanceof ConfigError || error instanceof UsageError ? EXIT.usage : EXIT.failed;
  }
}
