// One measurement of bench/spill.ts, in a process of its own so that its peak memory is its own.
import { Context } from 'fulgur';

export type SpillJob = keyof typeof jobs;

export interface SpillFigures {
  seconds: number;
  /** Peak resident memory, less that of the idle process. */
  aboveIdleMb: number;
  spilledMb: number;
}

/** A record holds 100 bytes of data: an 8-byte number and this many characters. */
const valueLength = 92;
const mapTasks = 8;

/** Each key from 0 to `keys` in turn, in a scattered order. */
function pairs(sc: Context, records: number, keys: number) {
  return sc
    .range(0, records, 1, mapTasks)
    .map((at) => [(at * 15_485_863) % keys, String(at).padStart(valueLength, '.')]);
}

/** Each job sends all its data to one task, and gives the number of records that came out right. */
const jobs = {
  sortByKey: (sc: Context, records: number) =>
    pairs(sc, records, records)
      .sortByKey(true, 1)
      .aggregate(
        0,
        (next, [key, value]) => next + Number(key === next && value.length === valueLength),
        (a, b) => a + b,
      ),
  groupByKey: (sc: Context, records: number) =>
    pairs(sc, records, records / 10)
      .groupByKey(1)
      .map(([, values]) => (values.length === 10 ? 10 : 0))
      .sum(),
  join: (sc: Context, records: number) =>
    pairs(sc, records / 2, records / 2)
      .join(pairs(sc, records / 2, records / 2), 1)
      .map(([, [left, right]]) => (left === right ? 2 : 0))
      .sum(),
  reduceByKey: (sc: Context, records: number) =>
    sc
      .range(0, records, 1, 1)
      .map((key) => [key, 1])
      .reduceByKey((a, b) => a + b, 1)
      .filter(([, count]) => count === 1)
      .count(),
};

const job = process.argv[2] as SpillJob;
const [records, taskMemoryMb] = process.argv.slice(3).map(Number);

// With one worker, all that the process gains is charged to it, the driver's share included.
const sc = new Context({ master: 'local[1]', taskMemoryMb, progress: false });
await jobs[job](sc, 1000);
const idleBytes = process.memoryUsage.rss();

const start = performance.now();
const right = await jobs[job](sc, records);
const figures: SpillFigures = {
  seconds: (performance.now() - start) / 1000,
  aboveIdleMb: (process.resourceUsage().maxRSS * 1024 - idleBytes) / 2 ** 20,
  spilledMb: sc.metrics().spilledBytes / 2 ** 20,
};
await sc.stop();
if (right !== records) throw new Error(`${job} gave ${right} right records of ${records}.`);
console.log(JSON.stringify(figures));
