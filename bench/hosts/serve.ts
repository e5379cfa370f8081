import { createInterface } from 'node:readline';

/** The host's side of the protocol in `harness/host-process.ts`. `run` may give more figures. */
export async function serve(run: (input: string, output: string) => Promise<object> | void): Promise<void> {
  console.log('@ {}');
  for await (const line of createInterface(process.stdin)) {
    const [input, output] = line.split('\t');
    const start = performance.now();
    const figures = await run(input, output);
    console.log(`@ ${JSON.stringify({ seconds: (performance.now() - start) / 1000, ...figures })}`);
  }
}
