import { ConfigError } from '../../core/errors.ts';

/** What AWS charges, in US dollars. */
export interface Prices {
  /** Lambda, for one GB of memory held for one second. */
  perGbSecond: number;
  perMillionInvocations: number;
  /** S3's GET and HEAD. */
  perThousandGets: number;
  /** S3's PUT, POST and LIST. */
  perThousandPuts: number;
}

/** List prices in us-east-1 for x86 functions and S3 Standard, with no free tier. */
export const DEFAULT_PRICES: Readonly<Prices> = Object.freeze({
  perGbSecond: 0.0000166667,
  perMillionInvocations: 0.2,
  perThousandGets: 0.0004,
  perThousandPuts: 0.005,
});

/** Fills in the prices that the user left out. */
export function resolvePrices(given: Partial<Prices> = {}): Prices {
  const prices = { ...DEFAULT_PRICES };
  for (const [name, price] of Object.entries(given) as [string, unknown][]) {
    if (!Object.hasOwn(prices, name)) {
      throw new ConfigError(`prices.${name} is not a price. Use ${Object.keys(prices).join(', ')}.`);
    }
    if (price === undefined) continue;
    if (typeof price !== 'number' || !Number.isFinite(price) || price < 0) {
      throw new ConfigError(`prices.${name} must be a number of dollars, zero or more.`);
    }
    prices[name as keyof Prices] = price;
  }
  return prices;
}

/** What is paid for. On Lambda every attempt is one invocation. */
export interface Billable {
  gbSeconds: number;
  attempts: number;
  storeGets: number;
  storePuts: number;
}

export function lambdaUsd(used: Billable, prices: Prices): number {
  return used.gbSeconds * prices.perGbSecond + (used.attempts * prices.perMillionInvocations) / 1e6;
}

export function storeUsd(used: Billable, prices: Prices): number {
  return (used.storeGets * prices.perThousandGets + used.storePuts * prices.perThousandPuts) / 1e3;
}

export function usdOf(used: Billable, prices: Prices): number {
  return lambdaUsd(used, prices) + storeUsd(used, prices);
}
