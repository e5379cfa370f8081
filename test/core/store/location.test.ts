import { resolve } from 'node:path';
import { expect, it } from 'vitest';
import { joinLocation, splitS3, toLocation } from '../../../core/store/location.ts';

it.each([
  ['data/../logs/*.txt', resolve('logs/*.txt')],
  ['/data/in/', '/data/in'],
  ['notes:2026.txt', resolve('notes:2026.txt')],
  ['file:///data/a%20b/part-?#1 100%', '/data/a b/part-?#1 100%'],
  ['file:/data/a', '/data/a'],
  ['s3://bucket', 's3://bucket'],
  ['S3A://bucket/a b/../%20?', 's3://bucket/a b/../%20?'],
])('takes %s', (path, location) => expect(toLocation(path)).toBe(location));

it.each([
  ['hdfs://node/data', 'hdfs:// is not supported'],
  ['https://example.com/a', 'https:// is not supported'],
  ['s3:///key', 's3://bucket/key'],
  ['s3:/bucket/key', 's3://bucket/key'],
  ['s3://logs-*/key', 'one bucket'],
  ['file://data/a', 'three slashes'],
  ['', 'Expected a path'],
  [undefined, 'got undefined'],
])('refuses %s', (path, message) => expect(() => toLocation(path!)).toThrow(message));

it('joins and splits', () => {
  expect(joinLocation('s3://bucket/a/', 'b', 'c')).toBe('s3://bucket/a/b/c');
  expect(joinLocation('/a/', 'b', 'c')).toBe('/a/b/c');
  expect(splitS3('s3://bucket/a/b')).toEqual({ bucket: 'bucket', key: 'a/b' });
  expect(splitS3('s3://bucket')).toEqual({ bucket: 'bucket', key: '' });
});
