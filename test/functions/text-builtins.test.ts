import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FAST } from '../../functions/text-builtins.ts';
import { sharedContext } from '../support/context.ts';
import { describeExecutors } from '../support/stack.ts';

const textOf = (units: string, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });

it('reads numbers exactly as the built-ins do', () => {
  const decimal = fc
    .tuple(fc.constantFrom('', '-'), textOf('0123456789', 17), fc.nat(18))
    .map(
      ([sign, digits, point]) =>
        sign + (point > digits.length ? digits : `${digits.slice(0, point)}.${digits.slice(point)}`),
    );
  const property = fc.property(fc.oneof(decimal, textOf('019.-+ex /:', 5)), (text) =>
    [
      [FAST.Number(text), Number(text)],
      [FAST.parseFloat(text), parseFloat(text)],
      ...[undefined, 10, 16].map((radix) => [FAST.parseInt(text, radix), parseInt(text, radix)]),
    ].every(([fast, native]) => Object.is(fast, native)),
  );
  fc.assert(property, { seed: 4, numRuns: 30_000 });
});

it('splits exactly as the built-in does', () => {
  const separator = fc.oneof(textOf('a,😀', 2), fc.constantFrom<any>(/,/, undefined));
  const property = fc.property(
    textOf('a,😀', 8),
    separator,
    fc.constantFrom(undefined, undefined, 2),
    (text, by, limit) => {
      expect(FAST.split.call(text, by, limit)).toEqual(text.split(by, limit));
    },
  );
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

it.each([1022, 1023, 1024, 5000])('splits a line of %i commas', (commas) => {
  const line = `${'a,'.repeat(commas)}z`;
  expect(FAST.split.call(line, ',', undefined)).toEqual(line.split(','));
});

describeExecutors('Number', (executor) => {
  const sc = sharedContext(() => executor.options());

  it('is in every other way what it is on the driver', async () => {
    const probe = () => {
      class Celsius extends Number {}
      return [
        [
          Number(),
          Number(undefined),
          Number(null),
          Number(5n),
          ['1.5', 'x'].map(Number),
          ['1', '1', '1'].map(parseInt),
        ],
        [
          Number.name,
          Number.length,
          Number.EPSILON,
          Number.isInteger(1),
          Object.keys(Number),
          parseInt.length,
          ''.split.length,
        ],
        [(1).constructor === Number, Number.parseFloat === parseFloat, Object(1) instanceof Number],
        [typeof new Number('2'), new Celsius('3').valueOf(), new Celsius(3) instanceof Celsius],
      ];
    };
    expect(await sc().range(0, 1).map(probe).first()).toEqual(probe());
  });
});
