import { dirname, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder of the library's own code, as source or as built chunks. */
const LIBRARY = dirname(fileURLToPath(import.meta.url)).replace(/[\\/]chunks$/, '') + sep;

/** The `file:line` in the user's program that led to this call. */
export function callSite(): string {
  for (const frame of (new Error().stack ?? '').split('\n').slice(1)) {
    const [, source, line] = /(?:\(|at (?:async )?(?!.*\())(.+):(\d+):\d+\)?$/.exec(frame) ?? [];
    if (!source || source.startsWith('node:')) continue;
    const file = source.startsWith('file:') ? fileURLToPath(source) : source;
    if (file.startsWith(LIBRARY)) continue;
    const near = relative(process.cwd(), file);
    return `${near.startsWith('..') ? file : near}:${line}`;
  }
  return 'an unknown place';
}
