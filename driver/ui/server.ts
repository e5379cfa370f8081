import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '../../core/errors.ts';
import type { History } from '../observe/history.ts';
import { pageDocument } from './document.ts';

export interface UiServer {
  url: string;
  close(): Promise<void>;
}

interface Answer {
  status: number;
  type: string;
  body: string;
}

/** Any other name may be a web site's, pointed at 127.0.0.1 to read the logs. A tunnel may change the port. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

const text = (status: number, body: string): Answer => ({ status, type: 'text/plain', body: `${body}\n` });
const json = (value: unknown): Answer => ({
  status: 200,
  type: 'application/json',
  body: JSON.stringify(value),
});

/** Serves the page and the logs behind it on loopback. No URL maps to a file. Port 0 takes any that is free. */
export async function serveUi(history: History, port: number): Promise<UiServer> {
  const { html, policy } = pageDocument();

  async function answer({ headers, method, url = '' }: IncomingMessage): Promise<Answer> {
    if (!OWN_HOST.test(headers.host ?? '')) return text(403, 'Open this page as 127.0.0.1 or localhost.');
    if (method !== 'GET' && method !== 'HEAD') return text(405, 'This server only reads.');
    if (url === '/' || url.startsWith('/?')) return { status: 200, type: 'text/html', body: html };
    // Another site could not read the answer, but could run up S3 requests by asking.
    if (headers['sec-fetch-site'] === 'cross-site')
      return text(403, 'Only the page itself may ask for logs.');
    if (url === '/api/applications') return json(await history.list());

    const [, id, from = '0'] = /^\/api\/applications\/([^/?]+)(?:\?from=(\d{1,9}))?$/.exec(url) ?? [];
    if (!id) return text(404, 'Not found.');
    const excerpt = await history.read(id, Number(from));
    return excerpt ? json(excerpt) : text(404, `No such application in ${history.folders.join(' or ')}.`);
  }

  const server = createServer((request, response) => {
    void answer(request)
      .catch((error) => text(500, messageOf(error)))
      .then(({ status, type, body }) => {
        response.writeHead(status, {
          'Content-Type': `${type}; charset=utf-8`,
          'Content-Security-Policy': `${policy}; frame-ancestors 'none'`,
          'Cross-Origin-Resource-Policy': 'same-origin',
          'X-Content-Type-Options': 'nosniff',
          'Referrer-Policy': 'no-referrer',
          'Cache-Control': 'no-store',
          Allow: 'GET, HEAD',
        });
        response.end(body);
      });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
