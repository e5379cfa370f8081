// `npm run bench:codec`: nanoseconds to encode and decode one record, in batches of 1,024.
import { deserialize, serialize } from 'node:v8';
import { Packr } from 'msgpackr';
import { decodeValue, encodeValue } from '../core/codec/value.ts';
import { median, table } from './harness/report.ts';

const packr = new Packr({ useRecords: true });
const codecs: Record<string, (batch: unknown[]) => unknown> = {
  Fulgur: (batch) => decodeValue(encodeValue(batch)),
  msgpackr: (batch): unknown => packr.unpack(packr.pack(batch)),
  JSON: (batch): unknown => JSON.parse(Buffer.from(JSON.stringify(batch)).toString()),
  'v8.serialize': (batch): unknown => deserialize(serialize(batch)),
};
const shapes: Record<string, (i: number) => unknown> = {
  'string and number': (i) => [`word${i}`, i],
  vector: (i) => Array.from({ length: 8 }, (_, axis) => i + axis / 7),
  object: (i) => ({ id: i, name: `user ${i}`, score: i / 3, tags: ['a', `t${i}`], active: i % 2 === 0 }),
  mixed: (i) => [{ id: i }, { id: i, note: 'text' }, i / 2, `text ${i}`, null][i % 5],
};

function nanoseconds(roundTrip: (batch: unknown[]) => unknown, batch: unknown[]): number {
  const start = performance.now();
  for (let i = 0; i < 100; i++) roundTrip(batch);
  return ((performance.now() - start) * 1e4) / batch.length;
}

const rows = Object.entries(shapes).map(([shape, record]) => {
  const batch = Array.from({ length: 1024 }, (_, i) => record(i));
  const times = Object.values(codecs).map((codec) =>
    median(Array.from({ length: 9 }, () => nanoseconds(codec, batch))),
  );
  return [shape, ...times.map((time) => time.toFixed(0))];
});
console.log(table(['record', ...Object.keys(codecs)], rows));
