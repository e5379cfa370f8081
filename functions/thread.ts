// The entry point of a worker thread: a reply for each request, one at a time.
import { parentPort, workerData } from 'node:worker_threads';
import type { TaskHost, TaskRequest } from '../core/task.ts';
import { runTask } from './task.ts';
import { installTextBuiltins } from './text-builtins.ts';

installTextBuiltins();

const port = parentPort!;

port.on('message', (request: TaskRequest) => {
  // If a callback's promise can never settle, the thread then exits and the driver says so; it does not hang.
  port.unref();
  void runTask(request, workerData as TaskHost).then((reply) => {
    port.ref();
    port.postMessage(reply);
  });
});
