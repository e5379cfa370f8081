// The life of a server process, as `startServer` sees it: settings in, endpoint out, and death with the parent.
import { rmSync } from 'node:fs';

export function serve(start) {
  const folder = process.cwd();
  process.on('disconnect', () => {
    try {
      process.chdir('..');
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    } finally {
      // An exit would wait for threads that are stuck in a system call.
      process.kill(process.pid, 'SIGKILL');
    }
  });
  process.once('message', (settings) => {
    void start(settings).then((endpoint) => process.send(endpoint));
  });
}
