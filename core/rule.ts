/** What a value from a user must be: an option, a flag or a setting. */
export interface Rule {
  /** Completes "must be ...". */
  expected: string;
  accepts: (value: unknown) => boolean;
}

export const wholeNumber = (least: number, most = Infinity): Rule => ({
  expected: `a whole number ${most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`}`,
  accepts: (value) => Number.isSafeInteger(value) && (value as number) >= least && (value as number) <= most,
});

export const matching = (pattern: RegExp, expected: string): Rule => ({
  expected,
  accepts: (value) => typeof value === 'string' && pattern.test(value),
});
