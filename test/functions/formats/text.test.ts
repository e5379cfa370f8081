import { appendFileSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../core/errors.ts';
import { readPartition } from '../../../functions/formats/read.ts';
import { Charset } from '../../../functions/formats/text/charset.ts';
import { cutSegments } from '../../../functions/formats/text/segments.ts';
import { choppingStore, fileOf, folderOf, glom, plan, read, taskEnv, write } from '../../support/files.ts';

const utf16le = (text) => Buffer.from(text, 'utf16le');
const ENCODERS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => utf16le(`\ufeff${text}`),
  (text) => utf16le(`\ufeff${text}`).swap16(),
];

// U+0A0D and U+0D0A hold the bytes of line breaks in UTF-16.
const texts = fc.string({ unit: fc.constantFrom(...'ab \n\n\r\ré€😀\u0a0d\u0d0a\u2028'), maxLength: 24 });
const linesOf = (text) => (text === '' ? [] : text.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/));

describe('lines', () => {
  test('a line on a boundary belongs to the earlier split', async () => {
    expect(await glom('text', fileOf('1\r\n2\r\n3'), 2)).toEqual([['1', '2'], ['3'], []]);
  });

  test('are the same at every split size, in every Unicode encoding', async () => {
    const property = fc.asyncProperty(texts, fc.constantFrom(...ENCODERS), async (text, encode) => {
      const bytes = encode(text);
      const path = fileOf(bytes);
      const counts = new Set(Array.from(bytes, (_, i) => Math.floor(bytes.length / (i + 1))));
      for (const count of counts) expect(await read('text', path, count)).toEqual(linesOf(text));
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test('no character or CRLF is cut, wherever chunks end', async () => {
    const property = fc.asyncProperty(texts, fc.integer({ min: 1, max: 5 }), async (text, size) => {
      for (const name of ['utf-8', 'utf-16le'] as const) {
        const bytes = Buffer.from(text, name);
        const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
          bytes.subarray(i * size, (i + 1) * size),
        );
        const lines: string[] = [];
        for await (const segment of cutSegments(Readable.from(chunks), 0, {
          charset: new Charset(name),
          maxLineBytes: 999,
        })) {
          lines.push(...linesOf(segment.bytes.toString(name)));
        }
        expect(lines).toEqual(linesOf(text));
      }
    });
    await fc.assert(property, { seed: 2, numRuns: 200 });
  });

  test('a large file with lines longer than a split is read once, byte for byte', async () => {
    const lines = Array.from({ length: 9000 }, (_, i) =>
      i % 3000 === 7 ? 'é'.repeat(200_000) : `line ${i}`,
    );
    const bytes = Buffer.from(lines.join('\r\n'));
    for (const count of [1, 2, 13]) {
      const env = taskEnv(choppingStore(50_001));
      expect((await read('text', fileOf(bytes), count, env)).join('|') === lines.join('|')).toBe(true);
      expect(env.metrics.inputBytes).toBe(bytes.length);
    }
  });

  test('the first batch needs only the head of a file', async () => {
    const env = taskEnv();
    const { partitions } = await plan('text', fileOf('a line\n'.repeat(300_000)));
    for await (const batch of readPartition(partitions[0], env)) if (batch[0] === 'a line') break;
    expect(env.metrics.inputBytes).toBe(65_536);
  });

  test('a line over the limit is refused, also when it comes from a small compressed file', async () => {
    const bomb = fileOf(Buffer.concat(Array(4000).fill(gzipSync(Buffer.alloc(2 ** 20, 'x')))), 'bomb.gz');
    await expect(read('text', bomb, { maxRecordMb: 2 })).rejects.toThrow(/bomb.gz.*2 MiB.*maxRecordMb/);
    await expect(read('wholeText', bomb, { maxRecordMb: 5 })).rejects.toThrow(/decompressed.*5 MiB/);
  });

  test.each([
    ['changed', (path) => appendFileSync(path, 'more')],
    ['was deleted', (path) => rmSync(path)],
  ])('a file that %s after planning is an error', async (words, disturb) => {
    const path = fileOf('a\nb\n');
    const { partitions } = await plan('text', path);
    disturb(path);
    const reading = readPartition(partitions[0], taskEnv())[Symbol.asyncIterator]().next();
    await expect(reading).rejects.toThrow(`${path} ${words} after the job found it`);
  });
});

describe('encodings', () => {
  test.each([
    ['windows-1252', '80e9930a9f', ['€é“', 'Ÿ']],
    ['shift_jis', '955c8ea60d0a835c', ['表示', 'ソ']],
    ['shift_jis', '82a01a1c7f', ['あ\x1a\x1c\x7f']],
    ['gb18030', 'd6d0cec40a9439fc36', ['中文', '😀']],
    ['gbk', '9439fc36', ['😀']],
    ['big5', 'b35ca55c', ['許功']],
    ['euc-kr', 'c7d1b1db', ['한글']],
    ['utf-16be', '0061000a0062', ['a', 'b']],
  ])('%s', async (encoding, hex, lines) => {
    const path = fileOf(Buffer.from(hex, 'hex'));
    for (const minPartitions of [1, 9])
      expect(await read('text', path, { encoding, minPartitions })).toEqual(lines);
  });

  test('a byte-order mark overrides the option, and is removed only at the start', async () => {
    const path = fileOf('\ufeffé\n\ufeffb');
    expect(await read('text', path, { encoding: 'windows-1252', minPartitions: 3 })).toEqual([
      'é',
      '\ufeffb',
    ]);
  });

  test('a Korean syllable of Windows-949 is right or refused, depending on Node, but never garbled', async () => {
    const reading = read('text', fileOf(Buffer.from('618c63', 'hex')), { encoding: 'euc-kr' });
    expect(await reading.then(String, (error) => error.message)).toMatch(
      /^a똠$|\(byte 1\).*not valid EUC-KR/,
    );
  });

  const latin = Buffer.from('one\ntwo caf\xe9 au lait\nthree\n', 'latin1');

  test('invalid bytes fail with the file, the offset and both remedies', async () => {
    const path = fileOf(latin);
    for (const kind of ['text', 'wholeText']) {
      const error = await read(kind, path, 9).catch((error) => error);
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toContain(`${path} at line 2 (byte 11)`);
      expect(error.message).toMatch(/encoding: .*invalid: 'replace'/);
    }
    await expect(read('text', fileOf(Buffer.from('ab€').subarray(0, 4)))).rejects.toThrow('(byte 2)');
  });

  test('they can be replaced, or their lines skipped and reported', async () => {
    const path = fileOf(latin);
    expect(await read('text', path, { invalid: 'replace' })).toContain('two caf\ufffd au lait');
    const env = taskEnv();
    expect(await read('text', path, { onError: 'skip' }, env)).toEqual(['one', 'three']);
    expect(env.metrics.skippedRecords).toBe(1);
    expect(env.notices).toMatchObject([{ count: 1, examples: [expect.stringContaining('line 2')] }]);
  });

  test.each([
    [utf16le('name,age\n'), "encoding: 'utf-16le'"],
    [Buffer.from('fffe000061000000', 'hex'), 'UTF-32'],
    [Buffer.from('PK\x03\x04rest'), 'Excel'],
    [Buffer.from('SEQ\x06rest'), 'sequenceFile'],
  ])('what is not text is named (%#)', async (bytes, cause) => {
    await expect(read('text', fileOf(bytes))).rejects.toThrow(cause);
  });
});

test('whole files are keyed by path, empty ones too', async () => {
  const packed = gzipSync('\ufeffb\r\n');
  const folder = folderOf({ a: '', 'b.gz': packed });
  const [a, b] = [`${folder}/a`, `${folder}/b.gz`];
  expect(await glom('wholeText', folder, 2)).toEqual([[[a, '']], [[b, 'b\r\n']]]);
  expect(Object.fromEntries(await read('binary', folder))).toEqual({ [a]: Buffer.alloc(0), [b]: packed });
});

describe('saving', () => {
  test('writes strings as they are, other records as JSON, and a file for an empty partition', async () => {
    const path = await write('text', [['a "b"', ['k', 1n], { x: null }, 5], []]);
    expect(readdirSync(path)).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
    expect(readFileSync(`${path}/part-00000`, 'utf8')).toBe('a "b"\n["k",1]\n{"x":null}\n5\n');
  });

  test.each(['none', 'gzip', 'deflate', 'snappy'])('round-trips with compression %s', async (compression) => {
    const line = fc.string({ unit: 'grapheme' }).map((text) => `>${text}`);
    const property = fc.asyncProperty(
      fc.array(fc.array(line), { maxLength: 3, minLength: 1 }),
      async (parts) => {
        expect(await read('text', await write('text', parts, { compression }), 3)).toEqual(parts.flat());
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 10 });
  });

  test('half a surrogate pair is refused, not replaced', async () => {
    await expect(write('text', [['😀'.slice(0, 1)]], { compression: 'gzip' })).rejects.toThrow('surrogate');
  });
});
