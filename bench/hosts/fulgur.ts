import { Context } from 'fulgur';
import { serve } from './serve.ts';

export type FulgurJob = (sc: Context, input: string, output: string, partitions: number) => Promise<void>;

const [program, partitions, master] = process.argv.slice(2);
const { job } = (await import(program)) as { job: FulgurJob };

// One invocation at a time leaves a core to the local servers, whose turns would otherwise count as task time.
const sc = new Context({ master, taskMemoryMb: 1024, concurrency: 1, speculation: false, progress: false });
let busyMs = 0;
sc.on('attemptEnd', ({ metrics }) => (busyMs += metrics?.busyMs ?? 0));

await serve(async (input, output) => {
  busyMs = 0;
  await job(sc, input, output, Number(partitions));
  return { taskSeconds: busyMs / 1000 };
});
await sc.stop();
