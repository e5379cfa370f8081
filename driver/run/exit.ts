/** What an application does when its process ends without `stop()`. */
export interface Mortal {
  /** The program has run out of work. */
  stop(): Promise<void>;
  /** `held` settles when the program may learn that its jobs were cancelled. */
  interrupt(signal: Signal, held: Promise<void>): Promise<void>;
  /** The process is exiting, and nothing can be awaited. */
  abandon(exitCode: number): void;
}

export type Signal = keyof typeof EXIT_CODES;

const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };
const live = new Set<Mortal>();
let interrupted = false;

function onSignal(signal: Signal): void {
  if (interrupted) process.exit(EXIT_CODES[signal]);
  interrupted = true;
  const programHandlesIt = process.listenerCount(signal) > 1;
  let release!: () => void;
  // A cancelled action would end the process, as an unhandled rejection, before the clean-up had finished.
  const held = new Promise<void>((resolve) => (release = resolve));
  void Promise.allSettled([...live].map((application) => application.interrupt(signal, held))).then(() => {
    if (!programHandlesIt) process.exit(EXIT_CODES[signal]);
    interrupted = false;
    release();
  });
}

const LISTENERS = Object.entries({
  SIGINT: () => onSignal('SIGINT'),
  SIGTERM: () => onSignal('SIGTERM'),
  beforeExit: () => live.forEach((application) => void application.stop()),
  exit: (code: number) => live.forEach((application) => application.abandon(code)),
});

/** The process has these listeners only while an application is live. Gives a function that ends the watch. */
export function watchForExit(application: Mortal): () => void {
  if (live.size === 0)
    for (const [event, listener] of LISTENERS) process.prependListener(event as 'exit', listener);
  live.add(application);
  return () => {
    if (live.delete(application) && live.size === 0)
      for (const [event, listener] of LISTENERS) process.off(event, listener);
  };
}
