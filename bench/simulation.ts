// Sorts 1 TB in 10,000 x 10,000 tasks, in simulated time: the real driver and scheduler, against a model of
// Lambda and S3. It measures the driver's memory and the requests, and projects the time and cost.
import { Context } from 'fulgur';
import { seededRandom } from '../core/random.ts';
import { PART_BYTES } from '../core/store/store.ts';
import type { TaskRequest } from '../core/task.ts';
import type { Executor, Outcome } from '../driver/executors/executor.ts';
import { DEFAULT_PRICES, lambdaUsd, storeUsd } from '../driver/observe/prices.ts';
import { blocksRead, blocksWritten, finished } from '../test/support/scripted-executor.ts';
import { SimulatedClock } from '../test/support/simulated-clock.ts';

const TASKS = 10_000;
const TASK_BYTES = 1e8;
const RECORD_BYTES = 100;

/** From AWS's documentation. S3 is held to one prefix's rates, though it scales beyond them under load. */
const AWS = {
  concurrency: 1000,
  newEnvironmentsPerSecond: 100,
  bytesPerSecond: 78e6,
  firstByteMs: [100, 200],
  getsPerSecond: 5500,
  putsPerSecond: 3500,
};
/** Not documented. The processor's speed is well under that of a thread in the TeraSort benchmark. */
const ASSUMED = {
  memoryGb: 2,
  coldStartMs: 500,
  invokeMs: 30,
  processedBytesPerSecond: 50e6,
  readsAtOnce: 16,
};

const clock = new SimulatedClock();
const random = seededRandom(1);
const used = { attempts: 0, gbSeconds: 0, storeGets: 0, storePuts: 0 };
let mostBlocks = 0;

/** A queue that serves requests at a fixed rate. Gives how long from now the last of these must wait. */
function rateLimit(perSecond: number): (requests: number) => number {
  let freeAt = 0;
  return (requests) => (freeAt = Math.max(freeAt, clock.now()) + (requests / perSecond) * 1000) - clock.now();
}
const [gets, puts, newEnvironments] = [
  AWS.getsPerSecond,
  AWS.putsPerSecond,
  AWS.newEnvironmentsPerSecond,
].map(rateLimit);

function transfer(
  requests: number,
  atOnce: number,
  bytes: number,
  limit: (requests: number) => number,
): Promise<void> {
  const [least, most] = AWS.firstByteMs;
  const latencyMs = Math.ceil(requests / atOnce) * (least + random() * (most - least));
  return clock.sleep(Math.max(limit(requests), latencyMs + (bytes / AWS.bytesPerSecond) * 1000));
}

/** A task reads, computes and writes in turn, with no overlap. */
async function invoke(request: TaskRequest): Promise<Outcome> {
  const { steps, output } = request.work;
  const blocks = blocksRead(request);
  const last = steps.at(-1)?.operator;
  const sampleSize = last?.kind === 'summarize' && last.summary.kind === 'reservoir' ? last.summary.size : 0;
  const bytes = blocks.reduce((sum, { start, end }) => sum + end - start, 0) || TASK_BYTES;
  mostBlocks = Math.max(mostBlocks, blocks.length);
  // Beside its input, a task may fetch the range bounds and look for the lease.
  const reads = Math.max(1, blocks.length) + 2;
  // An upload's parts, its beginning and end, and the marker of an output.
  const writes = sampleSize > 0 ? 0 : Math.ceil(bytes / PART_BYTES) + 3;
  used.storeGets += reads;
  used.storePuts += writes;
  await transfer(reads, ASSUMED.readsAtOnce, bytes, gets);
  if (output.kind !== 'regroup') await clock.sleep((bytes / ASSUMED.processedBytesPerSecond) * 1000);
  if (writes > 0) await transfer(writes, 1, bytes, puts);
  const sample = Array.from({ length: sampleSize }, () => random().toString(36).slice(2, 12));
  return finished(request, {
    blockBytes: Math.round(bytes / blocksWritten(request)),
    records: [sampleSize > 0 ? { count: bytes / RECORD_BYTES, sample } : bytes],
  });
}

let warm = 0;
const executor: Executor = {
  slots: AWS.concurrency,
  close: () => Promise.resolve(),
  async run(request) {
    const cold = warm === 0;
    if (!cold) warm--;
    await clock.sleep(ASSUMED.invokeMs + (cold ? newEnvironments(1) : 0));
    const startedAt = clock.now();
    if (cold) await clock.sleep(ASSUMED.coldStartMs);
    const outcome = await invoke(request);
    used.attempts++;
    used.gbSeconds += (ASSUMED.memoryGb * (clock.now() - startedAt)) / 1000;
    warm++;
    return outcome;
  },
};

const sc = new Context({ progress: false, speculation: true }, { executor, clock });
let stageStartedAt = 0;
let tasks = 0;
sc.on('stageStart', (event) => ([stageStartedAt, tasks] = [clock.now(), event.tasks]));
sc.on('stageEnd', ({ stageId }) =>
  console.log(`stage ${stageId}: ${tasks} tasks, ${Math.round((clock.now() - stageStartedAt) / 1000)} s`),
);
const sorted = sc
  .range(0, TASKS, 1, TASKS)
  .keyBy((x) => x)
  .sortByKey(true, TASKS);
const sortedBytes = await clock.run(sorted.count());
await clock.run(sc.stop());

const requests = used.storeGets + used.storePuts + used.attempts;
const driverMb = process.resourceUsage().maxRSS / 1024;
console.log(
  `Simulated, not run on AWS: ${(sortedBytes / 1e12).toFixed(3)} TB sorted in ${(clock.now() / 60_000).toFixed(1)} minutes`,
);
console.log(
  `${used.attempts} invocations, ${used.storeGets} GETs, ${used.storePuts} PUTs: ${requests} requests`,
);
console.log(
  `Lambda $${lambdaUsd(used, DEFAULT_PRICES).toFixed(2)}, S3 requests $${storeUsd(used, DEFAULT_PRICES).toFixed(2)}`,
);
console.log(
  `Measured: the driver peaked at ${Math.round(driverMb)} MB; no request named over ${mostBlocks} blocks`,
);
if (driverMb > 1000 || requests > 5e6) process.exitCode = 1;
