import { expect, test } from 'vitest';
import { checkTimezone, toRateExpression, toScheduleExpression } from '../../../driver/cloud/cron.ts';

test.each([
  ['0 2 * * *', 'cron(0 2 * * ? *)'],
  ['  05  02 1,15 jan-mar * ', 'cron(5 2 1,15 1,2,3 ? *)'],
  ['*/20 9-17/4 * * *', 'cron(0,20,40 9,13,17 * * ? *)'],
  ['0 0 */10 * *', 'cron(0 0 1,11,21,31 * ? *)'],
  // EventBridge would read 1-5 as Sunday to Thursday.
  ['0 6 * * 1-5', 'cron(0 6 ? * MON,TUE,WED,THU,FRI *)'],
  ['0 6 * * 0,7', 'cron(0 6 ? * SUN *)'],
  ['0 6 * * fri-sun', 'cron(0 6 ? * FRI,SAT,SUN *)'],
  ['0 0 29 2 *', 'cron(0 0 29 2 ? *)'],
  ['@daily', 'cron(0 0 * * ? *)'],
  ['0 10 ? * 6L *', 'cron(0 10 ? * 6L *)'],
  ['cron(0 2 * * ? *)', 'cron(0 2 * * ? *)'],
])('%j is %s', (cron, expression) => {
  expect(toScheduleExpression(cron)).toBe(expression);
});

test.each([
  ['', 'five fields'],
  ['0', 'five fields'],
  ['0 0 2 * * *', 'five fields'],
  ['60 2 * * *', '"60" is not a valid minute'],
  ['0 24 * * *', 'valid hour'],
  ['0 5-2 * * *', 'valid hour'],
  ['*/0 * * * *', 'valid minute'],
  ['0 0 0 * *', 'valid day of the month'],
  ['0 0 * * 8', 'valid day of the week'],
  ['0 0 30 2 *', 'no such date'],
  ['0 0 1 * MON', 'not both'],
])('%j is refused', (cron, reason) => {
  expect(() => toScheduleExpression(cron)).toThrow(reason);
});

test('a rate has the plural that EventBridge insists on', () => {
  expect(['1 hours', '15minute', '2 Days'].map(toRateExpression)).toEqual([
    'rate(1 hour)',
    'rate(15 minutes)',
    'rate(2 days)',
  ]);
  for (const rate of ['0 minutes', '30 seconds', '1.5 hours'])
    expect(() => toRateExpression(rate)).toThrow('15 minutes');
});

test('a time zone is a name', () => {
  expect(['europe/paris', 'Asia/Kolkata'].map(checkTimezone)).toEqual(['Europe/Paris', 'Asia/Kolkata']);
  for (const zone of ['Paris', '+01:00', '']) expect(() => checkTimezone(zone)).toThrow('not a time zone');
});
