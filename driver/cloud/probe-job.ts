import type { JobPackage } from './job-package.ts';

/** The driver function's answer to a `check` event. */
export interface DriverCheck {
  version: string;
  /** Why the probe job failed. */
  error?: string;
}

const source = `
import { Context } from 'fulgur';

const sc = new Context();
const weights = new Map([['a', 40], ['b', 2]]);
const weigh = (key) => weights.get(key);
const total = await sc.parallelize(['a', 'b'], 2).map((key) => [0, weigh(key)]).reduceByKey((a, b) => a + b, 1).values().sum();
await sc.stop();
if (total !== 42) throw new Error('The probe job computed ' + total + ' instead of 42.');
`;

/** Needs closure capture, the task function, and scratch, all from inside the driver function. */
export const PROBE_JOB: JobPackage = {
  entry: 'probe.mjs',
  code: { 'probe.mjs': Buffer.from(source) },
  data: {},
};
