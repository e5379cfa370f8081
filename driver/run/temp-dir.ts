import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ConfigError, messageOf } from '../../core/errors.ts';

/** A private temporary folder, made when first needed. */
export class TempDir {
  private made?: string;

  readonly path = (): string => {
    try {
      return (this.made ??= mkdtempSync(join(tmpdir(), 'fulgur-')));
    } catch (cause) {
      const problem = `Cannot make a folder in ${tmpdir()} (${messageOf(cause)}).`;
      throw new ConfigError(`${problem} Set TMPDIR to a directory that can be written.`, { cause });
    }
  };

  remove(): void {
    if (this.made) rmSync(this.made, { recursive: true, force: true, maxRetries: 3 });
  }
}
