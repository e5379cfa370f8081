// Serves the task bundle beside it over the Invoke API, one invocation at a time, for `startConfinedFunction`.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const { handler } = await import(new URL('task.mjs', import.meta.url).href);
const context = { memoryLimitInMB: '2048', getRemainingTimeInMillis: () => 900_000 };

const server = createServer((request, response) => {
  void json(request)
    .then((event) => handler(event, context))
    .then((reply) => response.end(JSON.stringify(reply)));
});
server.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`));
process.on('disconnect', () => process.exit());
