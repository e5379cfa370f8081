import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import type { Excerpt } from '../observe/log-format.ts';

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Cpath fill='%23f0a500' d='M10 0 2 9h5l-1 7 8-9H9z'/%3E%3C/svg%3E";

const built = (file: string) => readFileSync(createRequire(import.meta.url).resolve(`#dist/${file}`), 'utf8');
const policyHash = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/**
 * The page as one file, and a policy under which only its own script and style run. Given `excerpts`, it is a
 * report, which may connect to nothing. They go in as base64, so no text of a user's is ever part of the HTML.
 */
export function pageDocument(excerpts?: Excerpt[]): { html: string; policy: string } {
  const script = built('page.js');
  const style = built('page.css');
  const policy = [
    "default-src 'none'",
    `script-src ${policyHash(script)}`,
    `style-src ${policyHash(style)}`,
    'img-src data:',
    `connect-src ${excerpts ? "'none'" : "'self'"}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  const data = (excerpts ?? []).map(
    (excerpt) =>
      `<script type="application/gzip">${gzipSync(JSON.stringify(excerpt)).toString('base64')}</script>`,
  );
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Fulgur</title>
<link rel="icon" href="${ICON}">
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<div id="page"></div>
${data.join('\n')}
<script>${script}</script>
</body>
</html>
`;
  return { html, policy };
}
