import { Console } from 'node:console';
import { Writable } from 'node:stream';
import type { LogLine } from '../../core/task.ts';

const MAX_LOG_CHARACTERS = 2 ** 16;

let lines: LogLine[] = [];
let room = 0;

function collector(stream: LogLine['stream']): Writable {
  return new Writable({
    decodeStrings: false,
    write(text: string, _encoding, done) {
      if (room > 0) {
        lines.push({ stream, text: text.slice(0, room).replace(/\n$/, '') });
        if ((room -= text.length) <= 0) {
          lines.push({ stream: 'stderr', text: '(This task logged over 64 KiB; the rest is dropped.)' });
        }
      }
      done();
    },
  });
}

/** One for the worker's life, since packages and broadcasts keep references to its methods between tasks. */
const taskConsole = { ...new Console({ stdout: collector('stdout'), stderr: collector('stderr') }) };

/** Sends the console to the reply, until the function that this gives is called. */
export function captureConsole(): () => LogLine[] {
  const original = { ...console };
  lines = [];
  room = MAX_LOG_CHARACTERS;
  Object.assign(console, taskConsole);
  return () => {
    Object.assign(console, original);
    room = 0;
    return lines;
  };
}
