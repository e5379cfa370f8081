import { runInThisContext } from 'node:vm';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { closureRig } from './round-trip.ts';

const { send } = closureRig();

const compile = (code: string) => runInThisContext(`(${code})`, { filename: 'kernel.js' });
const isUnrolled = (fn: unknown) => String(fn).includes('))break;');

const term = fc.constantFrom('a[i]', 'b[i]', 'a[i + 1]', 'i', 'sum', '0.1', '-b[0]', 'Math.abs(a[i])', 'j++');
const expression = fc
  .tuple(term, fc.constantFrom('+', '-', '*', '/', '|', '<'), term)
  .map((parts) => `(${parts.join(' ')})`);
const statement = fc.oneof(
  expression.map((value) => `sum += ${value}`),
  expression.map((value) => `b[i] = ${value}`),
  expression.map((value) => `{ const n = ${value} // hides the loop's own\n sum -= n }`),
  fc.constantFrom('++j', 'i++', 'n -= 1', 'var last = b[i]'),
);
const loop = fc
  .record({
    head: fc.constantFrom(
      'let i = 0; i < n; i++',
      'var i = 0; a[i] + 1 < 100; i += 2',
      'let i = 0; i++ < n; j++, sum--',
    ),
    statements: fc.array(statement, { maxLength: 2 }),
    end: fc.constantFrom(';', '\n', '; /* a\n comment */'),
  })
  .map(({ head, statements, end }) =>
    statements.length === 0
      ? `for (${head}) sum += a[i]${end}`
      : `for (${head}) {\n${[...statements, 'sum *= b[0]'].map((s) => (s[0] === '{' ? s : s + end)).join('')}}`,
  );
const surroundings = fc.constantFrom(
  (code: string) => code,
  (code: string) => `if (n % 2) ${code} else sum = -1;`,
  (code: string) => `outer: for (const k of [1, 2]) { ${code} if (k > sum) continue outer; j--; }`,
);
const numbers = fc.array(fc.double({ min: -50, max: 50 }), { maxLength: 11 });

it('gives what the loop as written gives, and reads and writes in the same order', async () => {
  const property = fc.asyncProperty(loop, surroundings, numbers, numbers, async (code, around, a, b) => {
    const original = compile(
      `(a, b) => { let sum = 0, j = 0, n = a.length; ${around(code)} return [sum, j, n]; }`,
    );
    const observe = (fn: any) => {
      const seen: unknown[] = [];
      const watched = (values: number[]) =>
        new Proxy([...values], {
          get: (target, key) => (seen.push(key), Reflect.get(target, key)),
          set: (target, key, value) => (seen.push(key, value), Reflect.set(target, key, value)),
        });
      return [fn(watched(a), watched(b)), seen];
    };
    const sent = await send(original);
    expect(isUnrolled(sent)).toBe(true);
    expect(observe(sent)).toEqual(observe(original));
  });
  await fc.assert(property, { seed: 5, numRuns: 80 });
});

it.each([
  ['a jump', 'if (a[i] > 1) continue; out[i] = a[i];'],
  ['a function that keeps its turn', 'out[i] = () => i;'],
  ['a call', 'out.push(a[i]);'],
  ['another object in each turn', 'out[i] = a[i].length;'],
])('leaves a loop with %s as it is', async (_, body) => {
  const code = `(a, out) => { for (let i = 0; i < a.length; i++) { ${body} } }`;
  expect(isUnrolled(await send(compile(code)))).toBe(false);
});

it('keeps a variable that two functions share', async () => {
  let total = 0;
  const [add, read] = await send([
    (values: number[]) => {
      for (let i = 0; i < values.length; i++) total += values[i];
    },
    () => total,
  ] as const);
  add([1, 2, 3, 4, 5]);
  expect(read()).toBe(15);
});

it('reports an error in the loop, and one after it, on the line as written', async () => {
  const dot = await send(
    compile(`(a, b) => {
      let sum = 0;
      for (let i = 0; i < a.length; i++) {
        sum += a[i] * b[i];
      }
      return sum.missing.field;
    }`),
  );
  const lineOfError = (...args: unknown[]) => {
    try {
      dot(...args);
    } catch (error: any) {
      return /kernel\.js:(\d+)/.exec(error.stack)![1];
    }
  };
  expect(isUnrolled(dot)).toBe(true);
  expect(lineOfError([1, 2], undefined)).toBe('4');
  expect(lineOfError([1, 2], [3, 4n])).toBe('4');
  expect(lineOfError([1, 2], [3, 4])).toBe('6');
});
