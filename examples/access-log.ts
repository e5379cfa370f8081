// Analyses an Apache access log, in the common or combined format.
// Usage: access-log.ts [path] [day, as 2026-03-02]. The path may be a file, a directory, a glob or s3://.
import { fileURLToPath } from 'node:url';
import { Context, FulgurError } from 'fulgur';
import { parseRequest } from './apache-log.ts';

const [path = fileURLToPath(new URL('data/sample.log', import.meta.url)), chosenDay] = process.argv.slice(2);

/** A log holds whatever a client sent, which must not reach the terminal as control characters. */
const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => encodeURIComponent(character));
const figure = (count: number): string => count.toLocaleString('en-US');

function table(title: string, rows: [label: string, count: number][]): string {
  const width = Math.max(0, ...rows.map(([, count]) => figure(count).length));
  return [
    title,
    ...rows.map(([label, count]) => `  ${figure(count).padStart(width)}  ${printable(label)}`),
  ].join('\n');
}

async function analyse(sc: Context): Promise<string> {
  const parsed = sc
    .textFile(path)
    .filter((line) => line.trim() !== '')
    .map(parseRequest)
    .cache();
  const requests = parsed.filter((request) => request !== undefined);
  const [lines, total] = [await parsed.count(), await requests.count()];
  if (total === 0)
    throw new RangeError(
      `No line of ${path} is a request. Give a log in Apache's common or combined format.`,
    );

  const countBy = async (field: 'status' | 'day' | 'hour'): Promise<[string, number][]> =>
    [...(await requests.map((request) => request[field]).countByValue())].sort(([a], [b]) =>
      a < b ? -1 : 1,
    );
  const [statuses, days, hours, bytes, unsized, clients] = await Promise.all([
    countBy('status'),
    countBy('day'),
    countBy('hour'),
    requests.map((request) => request.bytes ?? 0).sum(),
    requests.filter((request) => request.bytes === undefined).count(),
    requests
      .map((request) => request.client)
      .distinct()
      .count(),
  ]);

  const [day] = chosenDay ? [chosenDay] : days.reduce((a, b) => (b[1] > a[1] ? b : a));
  if (!days.some(([seen]) => seen === day)) {
    throw new RangeError(
      `The log has no request on ${day}. Give a day from ${days[0][0]} to ${days.at(-1)![0]}.`,
    );
  }
  const paths = await requests
    .filter((request) => request.day === day)
    .map((request) => [request.path, 1])
    .reduceByKey((a, b) => a + b)
    .takeOrdered(10, ([path, count]) => [-count, path]);

  return [
    table('Totals', [
      ['requests', total],
      ['lines that are not requests', lines - total],
      ['distinct clients', clients],
      ['bytes sent', bytes],
      ['responses with no size', unsized],
    ]),
    table('Requests by status', statuses),
    table('Requests by day', days),
    table(
      'Requests by hour of the day',
      hours.map(([hour, count]) => [`${hour}:00`, count]),
    ),
    table(`Most requested paths on ${day}`, paths),
  ].join('\n\n');
}

try {
  await using sc = new Context();
  console.log(await analyse(sc));
} catch (error) {
  if (!(error instanceof FulgurError || error instanceof RangeError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
