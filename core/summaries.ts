/** Running statistics of numbers, which tasks gather and the driver merges. */
export interface Moments {
  count: number;
  sum: number;
  mean: number;
  /** The sum of squared distances from the mean. */
  squares: number;
  min: number;
  max: number;
}

export const noMoments = (): Moments => ({
  count: 0,
  sum: 0,
  mean: 0,
  squares: 0,
  min: Infinity,
  max: -Infinity,
});

/** Welford's update, which stays accurate where the variance is small beside the mean. */
export function addMoment(moments: Moments, value: number): void {
  const distance = value - moments.mean;
  moments.count++;
  moments.sum += value;
  moments.mean += distance / moments.count;
  moments.squares += distance * (value - moments.mean);
  moments.min = Math.min(moments.min, value);
  moments.max = Math.max(moments.max, value);
}

export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const distance = b.mean - a.mean;
  return {
    count,
    sum: a.sum + b.sum,
    mean: a.mean + (distance * b.count) / count,
    squares: a.squares + b.squares + (distance * distance * a.count * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

/** A partition's record count, with a uniform sample of its records. */
export interface Reservoir<T = unknown> {
  count: number;
  sample: T[];
}
