import { serve } from './serve.ts';

export type LoopJob = (input: string, output: string) => void;

const { job } = (await import(process.argv[2])) as { job: LoopJob };
await serve(job);
