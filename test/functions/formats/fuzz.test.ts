// Damaged input may give records or an InputError that names the file, but nothing else.
import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../core/errors.ts';
import { compressSnappy } from '../../../functions/formats/compression/snappy.ts';
import { fileOf, read, sample, write } from '../../support/files.ts';

const numRuns = Number(process.env.FUZZ_RUNS ?? 150);
const pairs = Array.from({ length: 12 }, (_, i) => [`key ${i}`, i]);
const saved = (kind, records, options?) => async () =>
  readFileSync(`${await write(kind, [records], options)}/part-00000`);
const given = (contents) => () => Promise.resolve(Buffer.from(contents));

const SEEDS: [kind: string, name: string, make: () => Promise<Buffer>][] = [
  ['text', 'utf-16', given(Buffer.from('\ufeffa\r\nb😀\n', 'utf16le'))],
  ['text', 'a.bz2', given(readFileSync(sample('short.txt.bz2')))],
  ['text', 'a.zst', given(readFileSync(sample('two-frames.txt.zst')))],
  ['text', 'a.snappy', given(compressSnappy(Buffer.from('again and again and again\n')))],
  ['csv', 'title', given('Title\n\na,b\r\n1,"x ""y""\nz"\n2,é\n3,"4"\n')],
  ['json', 'lines', given('{"a":[1,{"b":"c\\""}]}\n{"id":12345678901234567890}\n')],
  ['json', 'array', given('[{"a":"x,]"},\n[1,2],"\\\\",12345678901234567890]')],
  ['json', 'indented', given('{\n "a": [1]\n}\n{\n "b": "}"\n}\n')],
  ['sequence', 'plain', saved('sequence', pairs)],
  ['sequence', 'record', saved('sequence', pairs, { compression: 'snappy', compressionType: 'record' })],
  ['sequence', 'block', saved('sequence', pairs, { compression: 'snappy' })],
  ['object', 'snappy', saved('object', pairs, { compression: 'snappy' })],
  [
    'parquet',
    'nested',
    saved(
      'parquet',
      pairs.map(([s, n]) => ({ s, list: [n] })),
    ),
  ],
];

const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x7f, 0x80, 0xff, ...Buffer.from('",\n\r\\[]{}')));
const edit = fc.record({
  at: fc.noBias(fc.nat()),
  removed: fc.constantFrom(0, 1, 1, 1, 4, 1e6),
  added: fc.array(byte, { maxLength: 2 }),
});

test.each(SEEDS)('%s, %s', async (kind, name, make) => {
  const original = await make();
  const path = fileOf('', name);
  let refused = 0;
  const outcome = (count) =>
    read(kind, path, count).catch((error) => {
      if (!(error instanceof InputError) || !error.message.includes(path)) throw error;
      refused++;
      return 'refused';
    });
  const property = fc.asyncProperty(
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    fc.boolean(),
    async (edits, inPlace) => {
      let bytes = original;
      for (const { at, removed, added } of edits) {
        const cut = at % (bytes.length + 1);
        const rest = bytes.subarray(cut + (inPlace ? added.length : removed));
        bytes = Buffer.concat([bytes.subarray(0, cut), Buffer.from(added), rest]);
      }
      writeFileSync(path, bytes);
      // Splitting must not turn an error into records, or the reverse.
      expect(await outcome(4)).toEqual(await outcome(1));
    },
  );
  await fc.assert(property, { seed: 11, numRuns: kind === 'parquet' ? 4 * numRuns : numRuns });
  expect(refused).toBeGreaterThan(0);
});
