// Writes the sample files beside it, the same each time. Clients come from the ranges kept for documentation.
import { writeFileSync } from 'node:fs';
import { seededRandom } from '../../core/random.ts';

const random = seededRandom(1);
/** Earlier items are likelier. */
const pick = <T>(items: T[]): T => items[Math.floor(random() ** 2 * items.length)];
const numbered = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, i) => `${prefix}${i + 1}`);

function write(name: string, count: number, line: (index: number) => string): void {
  writeFileSync(
    new URL(name, import.meta.url),
    Array.from({ length: count }, (_, i) => `${line(i)}\n`).join(''),
  );
}

const START = Date.UTC(2026, 2, 2);
const paths = ['/', '/docs', '/style.css', '/search?q=rdd', '/feed.xml', ...numbered('/posts/', 20)];

write('sample.log', 600, (i) => {
  const [, date, month, year, time] = new Date(START + (i + random()) * 430_000).toUTCString().split(' ');
  const status = pick([200, 200, 200, 200, 200, 304, 304, 301, 404, 500]);
  const bytes = status === 304 ? '-' : Math.floor(200 + random() * 30_000);
  const request = `"GET ${pick(paths)} HTTP/1.1" ${status} ${bytes}`;
  return `${pick(numbered('203.0.113.', 90))} - - [${date}/${month}/${year}:${time} +0000] ${request} "-" "sample/1.0"`;
});

write('clicks.txt', 400, (i) => {
  const fields = [numbered('province', 4), numbered('city', 9), numbered('user', 50), numbered('ad', 12)];
  return [START + i * 1000, ...fields.map(pick)].join(' ');
});
