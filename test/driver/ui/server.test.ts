import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, it } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { History } from '../../../driver/observe/history.ts';
import { serveUi } from '../../../driver/ui/server.ts';

const SAMPLE = fileURLToPath(new URL('../../samples/event-log-v1', import.meta.url));
const server = await serveUi(new History([SAMPLE], createStore()), 0);
afterAll(() => server.close());

/** Sends the path as it is written, which fetch would tidy. */
async function ask(path: string, options = {}) {
  const [response] = await once(request(server.url, { path, ...options }).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

it('serves the page on loopback, under a policy that allows no other host and no other script', async () => {
  const { status, headers } = await ask('/');
  expect([status, new URL(server.url).hostname]).toEqual([200, '127.0.0.1']);
  expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'sha256-[^']+';/);
  expect(headers['content-security-policy']).not.toMatch(/unsafe|http|\*/);
});

it('serves the logs, through a tunnel too', async () => {
  const headers = { host: 'localhost:9000' };
  expect(JSON.parse((await ask('/api/applications', { headers })).body).applications).toHaveLength(1);
  expect(JSON.parse((await ask('/api/applications/sample?from=0')).body).events[0].type).toBe(
    'applicationStart',
  );
});

it.each([
  'other.example',
  'localhost.other.example',
  '127.0.0.1.other.example:80',
  'other.example:80@localhost',
])('refuses the Host %s', async (host) => {
  for (const path of ['/', '/api/applications'])
    expect((await ask(path, { headers: { host } })).status).toBe(403);
});

it('refuses to write, and to read for another site', async () => {
  expect((await ask('/api/applications', { method: 'POST' })).status).toBe(405);
  expect((await ask('/api/applications', { headers: { 'sec-fetch-site': 'cross-site' } })).status).toBe(403);
});

it.each([
  '/package.json',
  '/page.js',
  '/../package.json',
  '/applications/sample.json',
  '/api/applications/..',
  '/api/applications/../applications/sample',
  '/api/applications/..%2Fapplications%2Fsample',
  '/api/applications/..\\applications\\sample',
  '/api/applications/sample%00',
  '/api/applications/sample?from=-1',
  '/api/applications/absent',
])('has nothing at %s', async (path) => expect((await ask(path)).status).toBe(404));
