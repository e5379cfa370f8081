import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, expectTypeOf, test } from 'vitest';
import type { CsvRow } from '../../../driver/files/options.ts';
import { fileOf, folderOf, plan, read, taskEnv, write } from '../../support/files.ts';

const csv = (text, options?, env?) => read('csv', fileOf(text), options, env);
const cells = fc.string({ unit: fc.constantFrom(...'ab1é ""\\,;\t|\n\n\r='), maxLength: 6 });
const rows = fc.array(fc.record({ x: cells, y: cells }, { noNullPrototype: true }), { maxLength: 6 });

describe('splitting', () => {
  const doubled = (cell) => `"${cell.replaceAll('"', '""')}"`;
  const backslashed = (cell) => `"${cell.replace(/["\\]/g, '\\$&')}"`;

  test.each([
    [doubled, {}, 'utf8'],
    [backslashed, { escape: '\\' }, 'utf8'],
    [doubled, {}, 'utf16le'],
  ] as const)('quoted line breaks are right at every split size (%#)', async (quoted, options, encoding) => {
    const property = fc.asyncProperty(rows, fc.constantFrom('\n', '\r\n', '\r'), async (table, newline) => {
      const lines = ['\ufeffx,y', ...table.map(({ x, y }) => `${quoted(x)},${quoted(y)}`)];
      const bytes = Buffer.from(lines.join(newline), encoding);
      const path = fileOf(bytes);
      for (const size of [2, 3, 7, 19, 999]) {
        const minPartitions = Math.ceil(bytes.length / size);
        expect(await read('csv', path, { ...options, minPartitions })).toEqual(table);
      }
    });
    await fc.assert(property, { seed: 4, numRuns: 20 });
  });

  test('a cell that looks like rows may span many splits', async () => {
    const table = [
      { id: '1', text: '7,looks like a row\n'.repeat(40_000) },
      { id: '2', text: '5" nail' },
    ];
    const text = `id,text\n1,"${table[0].text}"\n2,5" nail\n`;
    for (const count of [1, 6]) expect(await csv(text, count)).toEqual(table);
    expect(await csv(gzipSync(text), 3)).toEqual(table);
  });

  test('multiline: false runs no first pass, and refuses a quoted line break', async () => {
    const run = () => Promise.reject(new Error('ran a job'));
    const options = { multiline: false, minPartitions: 3 };
    expect((await plan('csv', fileOf('a,b\n1,2\n3,4\n'), options, { run })).partitions).toHaveLength(3);
    await expect(csv('a,b\n1,"x\ny"\n', options)).rejects.toThrow('multiline: false');
  });
});

describe('layout', () => {
  const people = [
    { name: 'Ann', city: 'Oslo', age: '3' },
    { name: 'Bo', city: 'Rome', age: '4' },
  ];
  const body = 'name,city,age\nAnn,Oslo,3\nBo,Rome,4\n';

  test.each([
    ...[';', '\t', '|'].map((delimiter) => body.replaceAll(',', delimiter)),
    `sep=~\r\n${body.replaceAll(',', '~')}`,
    `\n,,\n${body.replace('3\n', '3\n\n , ,\n')},,\n`,
    body.replaceAll('\n', ',\n'),
    body.replaceAll(',', ', ').replace('Oslo', '"Oslo"'),
    body.replace('name,city', ' name , city'),
    body.replace('3\n', '3\r\n').replace('4\n', '4\r'),
  ])('%j', async (text) => {
    for (const count of [1, 11]) expect(await csv(text, count)).toEqual(people);
  });

  test.each([
    'Staff\n',
    'Staff,,\n,,\n',
    'Staff, by city\n\n',
    '# made, today\n# by a tool\n',
    'The 5" list\n',
  ])('the title %j is skipped, and reported', async (title) => {
    const env = taskEnv();
    expect(await csv(title + body, 9, env)).toEqual(people);
    expect(env.notices).toMatchObject([{ topic: 'csv-title' }]);
  });

  test('decimal commas do not pass for the delimiter', async () => {
    expect(await csv('a;b\n1,5;2,5\n')).toEqual([{ a: '1,5', b: '2,5' }]);
    await expect(csv('price\n1,5\n2,5\n')).rejects.toThrow(/line 2.*2 cells.*delimiter/);
    await expect(csv('a,b;c\nx,y;z\n')).rejects.toThrow('fit equally well');
  });

  test('a header that is one cell short is not taken for a title', async () => {
    await expect(csv('a,b\nx,y,z\np,q,r\n')).rejects.toThrow('has 3 cells');
  });

  test('each file has its own header', async () => {
    const folder = folderOf({ 1: 'a,b\nx,y\n', 2: 'b;a\nq;p\n', 3: 'a,b\n', 4: '\n' });
    expect(await read('csv', folder)).toEqual([
      { a: 'x', b: 'y' },
      { a: 'p', b: 'q' },
    ]);
  });

  test('no column overwrites another, or the prototype', async () => {
    const [row] = await csv('a,a,a_2,,__proto__\n1,2,3,4,5\n');
    expect(JSON.stringify(row)).toBe('{"a":"1","a_3":"2","a_2":"3","_c3":"4","__proto__":"5"}');
  });

  test('files without a header', async () => {
    expect(await csv('1;x\n', { header: false })).toEqual([{ _c0: '1', _c1: 'x' }]);
    expect(await csv('junk"\n1,x\n', { header: ['n', 's'], skipLines: 1 })).toEqual([{ n: '1', s: 'x' }]);
    const env = taskEnv();
    await csv('1,x\n2,y\n', {}, env);
    expect(env.notices).toMatchObject([{ topic: 'csv-header' }]);
  });

  test('trim, and no quoting', async () => {
    expect(await csv('a, b\n x , "y, z" \n', { trim: true })).toEqual([{ a: 'x', b: 'y, z' }]);
    expect(await csv('a\tb\n"x\ty\n', { quote: '' })).toEqual([{ a: '"x', b: 'y' }]);
  });
});

describe('typed columns', () => {
  const cell = async (text, type, options?) =>
    (await csv(`v;w\n${text};x\n`, { columns: { v: type }, ...options }))[0].v;

  test.each([
    [' -1.5e3', 'number', -1500],
    ['', 'number?', null],
    ['9007199254740993', 'bigint', 9007199254740993n],
    ['007', 'integer', 7],
    ['7.0', 'integer', 7],
    ['TRUE', 'boolean', true],
    ['2024-02-29', 'date', new Date('2024-02-29T00:00Z')],
    ['2024-02-29 10:00:00', 'date', new Date('2024-02-29T10:00Z')],
    ['2024-02-29T10:00:00.5+0130', 'date', new Date('2024-02-29T08:30:00.5Z')],
  ])('%j as %s', async (text, type, value) => {
    expect(await cell(text, type)).toEqual(value);
  });

  test.each([
    ['1,5', 'number', 'decimal'],
    ['0x10', 'number', 'not a number'],
    ['', 'number', "'number?'"],
    ['9007199254740993', 'number', "'bigint'"],
    ['1.5', 'integer', 'not an integer'],
    ['01/02/2024', 'date', 'not a date'],
    ['2023-02-29', 'date', 'not a date'],
  ])('%j is no %s', async (text, type, advice) => {
    await expect(cell(text, type)).rejects.toThrow(advice);
  });

  test('numbers of other locales', async () => {
    const german = { decimal: ',', thousands: '.' };
    expect(await cell('1.234,5', 'number', german)).toBe(1234.5);
    await expect(cell('1.5', 'number', german)).rejects.toThrow('not a number');
    await expect(cell('1.234', 'number', { decimal: ',' })).rejects.toThrow('not a number');
  });

  test('a column that is not there is named, with those that are', async () => {
    await expect(csv('a,b\n1,2\n', { columns: { c: 'number' } })).rejects.toThrow(/no column 'c'.*'a', 'b'/);
  });

  test('are found whatever their case', async () => {
    expect(await csv('ID,Name\n1,x\n', { columns: { id: 'integer' } })).toEqual([{ id: 1, Name: 'x' }]);
  });

  test('give the row its type', () => {
    type Row = CsvRow<{ columns: { n: 'number'; d: 'date?' } }>;
    expectTypeOf<[Row['n'], Row['d'], Row['other']]>().toEqualTypeOf<[number, Date | null, string]>();
  });
});

describe('bad rows', () => {
  const text = Buffer.from('a,b\n1,x\n2\n3,"y"z\n4,caf\xe9\n5,w\n', 'latin1');

  test('fail with their line', async () => {
    await expect(csv(text, { invalid: 'replace' })).rejects.toThrow(/at line 3 \(byte 8\).*onError/);
    await expect(csv('a,b\n1,"say \\"x\\" now"\n')).rejects.toThrow('escape');
  });

  test('or are counted', async () => {
    const env = taskEnv();
    const kept = await csv(text, { onError: 'skip', delimiter: ',', minPartitions: 4 }, env);
    expect(kept.map(({ a }) => a)).toEqual(['1', '5']);
    expect(env.metrics.skippedRecords).toBe(3);
  });

  test('a quote that never closes is not skipped, since it would take the rest of the file with it', async () => {
    await expect(csv('a,b\n1,"x\n2,y\n', { onError: 'skip' })).rejects.toThrow(/line 2.*never closes/);
  });
});

describe('saving', () => {
  const partOf = (path) => readFileSync(`${path}/part-00000`, 'utf8');

  test('round-trips any text, in one column or more', async () => {
    const single = fc.array(fc.record({ x: cells }, { noNullPrototype: true }), { maxLength: 6 });
    const property = fc.asyncProperty(
      fc.oneof(rows, single),
      fc.constantFrom(',', '\t'),
      async (table, delimiter) => {
        const path = await write('csv', [table, [], table], { escapeFormulas: false, delimiter });
        expect(await read('csv', path, 5)).toEqual([...table, ...table]);
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 80 });
  });

  test('writes other values as text', async () => {
    const path = await write('csv', [
      [{ n: -1, big: 2n ** 64n, at: new Date(0), no: null }, { list: [1, 2] }],
    ]);
    expect(partOf(path)).toBe(
      'n,big,at,no,list\n-1,18446744073709551616,1970-01-01T00:00:00.000Z,,\n,,,,"[1,2]"\n',
    );
    expect(partOf(await write('csv', [[['a', 1]]], { columns: ['word', 'n'] }))).toBe('word,n\na,1\n');
  });

  test('formulas are escaped and counted, in the header too', async () => {
    const env = taskEnv();
    const records = ['=1+1', '+A1', '-2+3', '@x', ' =1', '-5', 'a=b'].map((text) => ({ '=h': text }));
    const path = await write('csv', [records], {}, { env });
    expect(partOf(path)).toBe("'=h\n'=1+1\n'+A1\n'-2+3\n'@x\n' =1\n-5\na=b\n");
    expect(env.notices).toMatchObject([{ topic: 'csv-formulas', count: 6 }]);
  });

  test('a property that the header lacks is not dropped, unless the columns were chosen', async () => {
    const records = [...Array(1000).fill({ a: 1 }), { a: 1, late: 2 }];
    await expect(write('csv', [records])).rejects.toThrow("column 'late'");
    expect(await read('csv', await write('csv', [records], { columns: ['a'] }))).toHaveLength(1001);
  });
});
