import { ConfigError } from '../../core/errors.ts';

interface Field {
  name: string;
  least: number;
  most: number;
  /** Names for the values from `least` on. */
  words?: string[];
}

const DAYS = ['SUN', 'MON', 'TUE', 'WED', 'THU', 'FRI', 'SAT'];
const MONTHS = ['JAN', 'FEB', 'MAR', 'APR', 'MAY', 'JUN', 'JUL', 'AUG', 'SEP', 'OCT', 'NOV', 'DEC'];
const MONTH_DAYS = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const FIELDS: Field[] = [
  { name: 'minute', least: 0, most: 59 },
  { name: 'hour', least: 0, most: 23 },
  { name: 'day of the month', least: 1, most: 31 },
  { name: 'month', least: 1, most: 12, words: MONTHS },
  { name: 'day of the week', least: 0, most: 7, words: DAYS },
];
const SHORTHANDS = new Map([
  ['@HOURLY', '0 * * * *'],
  ['@DAILY', '0 0 * * *'],
  ['@WEEKLY', '0 0 * * 0'],
  ['@MONTHLY', '0 0 1 * *'],
  ['@YEARLY', '0 0 1 1 *'],
]);

/**
 * Gives EventBridge's form of a cron expression. Five fields are read as Unix reads them, where Sunday is 0 or 7;
 * six are EventBridge's own, where Sunday is 1, and are left for it to check.
 */
export function toScheduleExpression(cron: string): string {
  const text = cron
    .trim()
    .toUpperCase()
    .replace(/^CRON\((.*)\)$/, '$1');
  const parts = (SHORTHANDS.get(text) ?? text).split(/\s+/);
  const refuse = (why: string) =>
    new ConfigError(`Cannot use the cron expression ${JSON.stringify(cron)}: ${why}.`);

  if (parts.length === 6 && (parts[2] === '?') !== (parts[4] === '?')) return `cron(${parts.join(' ')})`;
  if (parts.length !== 5) {
    throw refuse(
      'give five fields in quotes, as in "0 2 * * *" (minute, hour, day, month, weekday), ' +
        'or the six of EventBridge, with ? for either the day or the weekday',
    );
  }
  const values = parts.map((part, index) => {
    const { name, least, most } = FIELDS[index];
    const found = valuesOf(part, FIELDS[index]);
    if (!found) throw refuse(`"${part}" is not a valid ${name} (${least} to ${most})`);
    return found;
  });
  const [minutes, hours, days, months] = values.map((list, index) =>
    parts[index] === '*' ? '*' : list.join(','),
  );
  if (values[3].every((month) => values[2][0] > MONTH_DAYS[month - 1])) throw refuse('there is no such date');
  if (parts[4] === '*') return `cron(${minutes} ${hours} ${days} ${months} ? *)`;
  if (days !== '*')
    throw refuse('EventBridge takes a day of the month or a weekday, not both. Make two schedules');
  const weekdays = new Set(values[4].map((day) => DAYS[day % 7]));
  return `cron(${minutes} ${hours} ? ${months} ${[...weekdays].join(',')} *)`;
}

/** Ranges and steps are spelled out, since the two dialects differ on them. */
function valuesOf(part: string, { least, most, words }: Field): number[] | undefined {
  const toNumber = (word: string) =>
    words?.includes(word) ? least + words.indexOf(word) : /^\d+$/.test(word) ? +word : NaN;
  const values = new Set<number>();
  for (const item of part.split(',')) {
    const match = /^(?:\*|(\w+)(?:-(\w+))?)(?:\/(\d+))?$/.exec(item);
    if (!match) return undefined;
    const [, first, last, step] = match as (string | undefined)[];
    const from = first ? toNumber(first) : least;
    const to =
      last === 'SUN' && from > 0 && words === DAYS ? 7 : last ? toNumber(last) : first && !step ? from : most;
    const stride = Number(step ?? 1);
    if (!(least <= from && from <= to && to <= most && stride > 0)) return undefined;
    for (let value = from; value <= to; value += stride) values.add(value);
  }
  return [...values].sort((a, b) => a - b);
}

/** Takes `15 minutes`, `1 hour` or `2 days`. */
export function toRateExpression(rate: string): string {
  const [, count, unit] = /^\s*([1-9]\d*)\s*(minute|hour|day)s?\s*$/i.exec(rate) ?? [];
  if (!unit)
    throw new ConfigError(
      `Cannot use the rate ${JSON.stringify(rate)}: write it as "15 minutes", "1 hour" or "2 days".`,
    );
  return `rate(${count} ${unit.toLowerCase()}${count === '1' ? '' : 's'})`;
}

export function checkTimezone(timeZone: string): string {
  try {
    const known = new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
    if (/^[+-]/.test(known)) throw new RangeError('EventBridge takes no offset');
    // Node may give an older alias, so only its spelling of the same name is taken.
    return known.toLowerCase() === timeZone.toLowerCase() ? known : timeZone;
  } catch (cause) {
    throw new ConfigError(
      `${JSON.stringify(timeZone)} is not a time zone. Give a name such as Europe/Paris.`,
      { cause },
    );
  }
}
