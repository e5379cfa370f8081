import { ConfigError } from '../../core/errors.ts';
import { isRecord } from '../../core/files/values.ts';
import type { Rule } from '../../core/rule.ts';
import { show } from '../../core/show.ts';

export type Rules = Record<string, Rule>;

export const flag: Rule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };

export const oneOf = (...choices: string[]): Rule => ({
  expected: `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`,
  accepts: (value) => choices.includes(value as string),
});

export const columnNames: Rule = {
  expected: 'a list of distinct column names',
  accepts: (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((name) => typeof name === 'string') &&
    new Set(value).size === value.length,
};

export const character: Rule = {
  expected: 'one character other than a line break',
  accepts: (value) => typeof value === 'string' && /^[^\r\n\ufeff]$/.test(value),
};

/** Gives a copy of the options that are set, so that a later change by the caller alters nothing. */
export function checkOptions(method: string, options: unknown, rules: Rules): Record<string, unknown> {
  if (options === undefined) return {};
  if (!isRecord(options)) {
    throw new ConfigError(`The options of ${method} must be an object, but are ${show(options)}.`);
  }
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(rules, name)) {
      throw new ConfigError(`${method} has no option '${name}'. It takes ${Object.keys(rules).join(', ')}.`);
    }
    if (!rules[name].accepts(value)) {
      throw new ConfigError(
        `The option '${name}' of ${method} must be ${rules[name].expected}, but is ${show(value)}.`,
      );
    }
  }
  return structuredClone(Object.fromEntries(given));
}
