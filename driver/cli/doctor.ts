import type { Command } from 'commander';
import type { Finding } from '../cloud/doctor.ts';
import { chooseTarget } from '../cloud/target.ts';
import { type TargetFlags, withJson, withTarget } from './flags.ts';
import { examples, EXIT, print } from './output.ts';

export function addDoctorCommand(program: Command): void {
  withJson(withTarget(program.command('doctor')))
    .description('check credentials, the bucket, the functions and the account, and say how to fix them')
    .addHelpText('after', examples('fulgur doctor', 'fulgur doctor --stage prod --json'))
    .action(async (flags: TargetFlags) => {
      const { examine } = await import('../cloud/doctor.ts');
      const findings: Finding[] = [];
      await examine(chooseTarget(flags), (finding) => {
        findings.push(finding);
        if (!flags.json)
          console.log(`${finding.status.padEnd(9)}${finding.check.padEnd(20)}${finding.detail}`);
      });
      const failed = findings.filter(({ status }) => status === 'failed').length;
      print(flags, findings, failed === 0 ? '\nReady.' : `\n${failed} check(s) failed.`);
      if (failed > 0) process.exitCode = EXIT.failed;
    });
}
