// Peak memory while reading a 200 MB file and a 2 GB file. Usage: npm run bench:read-memory -- [format...]
import { execFileSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';

const SIZES = [200e6, 2e9];
const MOST_GROWTH = 1.5;
const BLOCK_RECORDS = 10_000;

interface Format {
  source: string;
  line: (i: number) => string;
  header?: string;
  compress?: (block: Buffer) => Buffer;
}

const words = (i: number) =>
  `request ${i * 7919} was served from the cache after ${i % 997} ms by worker ${i % 31}`;

const FORMATS: Record<string, Format> = {
  text: { source: 'textFile', line: words },
  gzip: { source: 'textFile', line: words, compress: gzipSync },
  csv: {
    source: 'csvFile',
    header: 'id,text,note\n',
    line: (i) => `${i},${words(i)},${i % 9 ? 'none' : '"a,\nb"'}`,
  },
  json: { source: 'jsonFile', line: (i) => JSON.stringify({ id: i, text: words(i), tags: ['a', 'b'] }) },
};

/** Writes `size` bytes, as counted before compression, and gives the number of records. */
function generate(path: string, { line, header = '', compress }: Format, size: number): number {
  const block = Buffer.from(Array.from({ length: BLOCK_RECORDS }, (_, i) => `${line(i)}\n`).join(''));
  const stored = compress?.(block) ?? block;
  const blocks = Math.ceil(size / block.length);
  const file = openSync(path, 'w');
  writeSync(file, header);
  for (let i = 0; i < blocks; i++) writeSync(file, stored);
  closeSync(file);
  return blocks * BLOCK_RECORDS;
}

/** Runs in a process of its own, whose peak includes both worker threads. */
function measure(source: string, path: string): { records: number; peakMb: number } {
  const program = `
    const { Context } = await import(${JSON.stringify(new URL('../dist/index.js', import.meta.url).href)});
    const sc = new Context({ master: 'local[2]', progress: false });
    const records = await sc.${source}(${JSON.stringify(path)}).count();
    await sc.stop();
    console.log(JSON.stringify({ records, peakMb: Math.round(process.resourceUsage().maxRSS / 1024) }));`;
  const script = `${path}.mjs`;
  writeFileSync(script, program);
  return JSON.parse(execFileSync(process.execPath, [script], { encoding: 'utf8' })) as ReturnType<
    typeof measure
  >;
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(FORMATS);
const unknown = names.find((name) => !Object.hasOwn(FORMATS, name));
if (unknown) throw new Error(`Unknown format ${unknown}. Choose from ${Object.keys(FORMATS).join(', ')}.`);

const folder = mkdtempSync(join(tmpdir(), 'fulgur-read-memory-'));
try {
  console.log('| Format | 200 MB | 2 GB | Growth |\n|---|---|---|---|');
  for (const name of names) {
    const [small, large] = SIZES.map((size) => {
      const path = join(folder, name === 'gzip' ? 'input.gz' : 'input');
      const expected = generate(path, FORMATS[name], size);
      const { records, peakMb } = measure(FORMATS[name].source, path);
      if (records !== expected) throw new Error(`Read ${records} records of ${name}, but wrote ${expected}.`);
      return peakMb;
    });
    console.log(`| ${name} | ${small} MiB | ${large} MiB | ${(large / small).toFixed(2)}x |`);
    if (large > MOST_GROWTH * small) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
