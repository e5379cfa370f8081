// Empty tasks a second on the local stack, beside empty invocations made straight through the SDK.
// Usage: npm run bench:dispatch -- [--tasks 2000] [--concurrency 4] [--runs 5]
import { parseArgs } from 'node:util';
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import type * as Fulgur from 'fulgur';
import pLimit from 'p-limit';
import { quietly, socketPool } from '../core/aws/client.ts';
import { startStack } from '../localstack/servers.ts';

// The build that users run: under tsx, 'fulgur' is the source, in which making a closure costs more.
const { Context } = (await import(new URL('../dist/index.js', import.meta.url).href)) as typeof Fulgur;

const TARGET = 0.5;

const { values } = parseArgs({
  options: {
    tasks: { type: 'string', default: '2000' },
    concurrency: { type: 'string', default: '4' },
    runs: { type: 'string', default: '5' },
  },
});
const [tasks, concurrency, runs] = [values.tasks, values.concurrency, values.runs].map(Number);
if (![tasks, concurrency, runs].every((value) => Number.isInteger(value) && value > 0)) {
  throw new Error('--tasks, --concurrency and --runs take whole numbers above 0.');
}

const stack = await startStack();
delete process.env.AWS_PROFILE;
Object.assign(process.env, stack.env);
const client = quietly(() => new LambdaClient({ maxAttempts: 1, requestHandler: socketPool(concurrency) }));
const sc = new Context({ concurrency, speculation: false, progress: false });

/** The same function, which given no task only describes itself. */
async function bareInvocations(): Promise<void> {
  await pLimit(concurrency).map(Array.from({ length: tasks }), async () => {
    const response = await client.send(
      new InvokeCommand({ FunctionName: stack.env.FULGUR_FUNCTION, Payload: '{}' }),
    );
    if (response.FunctionError) throw new Error(response.Payload?.transformToString());
  });
}

async function emptyTasks(): Promise<void> {
  const count = await sc
    .range(0, tasks, 1, tasks)
    .map((n) => n)
    .count();
  if (count !== tasks) throw new Error(`Counted ${count} records of ${tasks}.`);
}

async function perSecond(work: () => Promise<void>): Promise<number> {
  const startedAt = performance.now();
  await work();
  return (1000 * tasks) / (performance.now() - startedAt);
}

const median = (rates: number[]): number => rates.toSorted((a, b) => a - b)[rates.length >> 1];
const spread = (rates: number[]): string =>
  `${median(rates).toFixed(0)} a second (${Math.min(...rates).toFixed(0)} to ${Math.max(...rates).toFixed(0)})`;

try {
  await bareInvocations();
  await emptyTasks();
  const bare: number[] = [];
  const fulgur: number[] = [];
  for (let run = 0; run < runs; run++) {
    bare.push(await perSecond(bareInvocations));
    fulgur.push(await perSecond(emptyTasks));
  }
  console.log(
    `${tasks} at a concurrency of ${concurrency}; median of ${runs} runs in turn, after one to warm up`,
  );
  console.log(`Bare invocations  ${spread(bare)}`);
  console.log(`Empty tasks       ${spread(fulgur)}`);
  console.log(`Ratio             ${(median(fulgur) / median(bare)).toFixed(2)} (target: at least ${TARGET})`);
} finally {
  await sc.stop();
  client.destroy();
  await stack.stop();
}
