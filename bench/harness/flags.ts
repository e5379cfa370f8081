import { InvalidArgumentError } from 'commander';

export function positive(text: string): number {
  const value = Number(text);
  if (!(value > 0 && value < Infinity)) throw new InvalidArgumentError('It must be a number above 0.');
  return value;
}

export function positiveWhole(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

/** Reads names apart by commas. Case and hyphens do not matter: `TeraSort` is `tera-sort`. */
export function listOf(known: readonly string[]): (text: string) => string[] {
  const plain = (name: string) => name.toLowerCase().replace(/[^a-z\d]/g, '');
  return (text) =>
    text.split(',').map((name) => {
      const match = known.find((each) => plain(each) === plain(name));
      if (!match) throw new InvalidArgumentError(`"${name}" is not one of ${known.join(', ')}.`);
      return match;
    });
}
