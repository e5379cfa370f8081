import type { Operation } from './operation.ts';

const WORD = /(?:'[^']*'|"(?:\\[^]|[^"\\])*"|\\[^]|[^\s'"\\])+/g;
const QUOTING = /'([^']*)'|"((?:\\[^]|[^"\\])*)"|\\([^])/g;

/** Splits a command into words as a shell would, with its quotes and backslashes, and with nothing else of a shell. */
export function argvOf(op: Operation, command: string | readonly string[]): string[] {
  if (typeof command === 'string' && command.replace(WORD, '').trim() !== '')
    op.refuse('a command whose quotes are closed', command);
  const argv = typeof command === 'string' ? (command.match(WORD) ?? []).map(unquote) : command;
  if (!Array.isArray(argv) || !argv[0] || argv.some((word) => typeof word !== 'string')) {
    op.refuse('a command, as a string or an array of strings', command);
  }
  return [...(argv as string[])];
}

export function variablesOf(op: Operation, env: Record<string, string>): Record<string, string> {
  const strings =
    typeof env === 'object' &&
    env !== null &&
    !(Symbol.iterator in env) &&
    Object.values(env).every((value) => typeof value === 'string');
  return strings ? { ...env } : op.refuse('its variables as an object of strings', env);
}

function unquote(word: string): string {
  return word.replace(
    QUOTING,
    (_match, single?: string, double?: string, escaped?: string) =>
      single ?? escaped ?? double!.replace(/\\(["\\$`])/g, '$1'),
  );
}
