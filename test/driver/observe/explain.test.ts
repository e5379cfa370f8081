import { expect, it } from 'vitest';
import { explain } from '../../../driver/observe/explain.ts';
import { stageOf } from './scripted-events.ts';

it('lists stages, operations, input and requests', () => {
  const operations = [
    { rddId: 0, operation: 'textFile', name: 's3://logs/*', site: 'a.ts:1', cached: false },
    { rddId: 1, operation: 'map', site: 'a.ts:2', cached: true },
  ];
  const stages = [
    stageOf(0, 10, { kind: 'map', inputBytes: 2 ** 30, operations }),
    stageOf(1, 3, { kind: 'map', reused: true, inputBytes: 99 }),
    stageOf(2, 4, { parents: [0, 1] }),
  ];
  expect(explain(stages, { remote: true }))
    .toBe(`Stage 0 (map): 10 tasks, 1.0 GiB of input, up to 40 GETs and 20 PUTs
  textFile s3://logs/*  a.ts:1
  map [cached]          a.ts:2
Stage 1 (map): 3 tasks, already computed
  map  /jobs/clicks.ts:7
Stage 2 (result): 4 tasks, reads stage 0 and 1, up to 52 GETs and 0 PUTs
  map  /jobs/clicks.ts:7
In all: 2 stages, 14 tasks, 1.0 GiB of input.
Expect 14 invocations and up to 92 GETs and 20 PUTs: about $0.00014, plus the tasks' running time.`);
});

it('counts the requests that a merge stage saves', () => {
  const stages = [
    stageOf(0, 900, { kind: 'map' }),
    stageOf(1, 20 * 30, { kind: 'merge', parents: [0] }),
    stageOf(2, 400, { parents: [1] }),
  ];
  // 900 x 20 and 400 x 30 reads, and a HEAD for each of the 1,500 writers.
  expect(explain(stages, { remote: false })).toContain(
    'On Lambda, expect 1,900 invocations and up to 31,500 GETs and 1,500 PUTs',
  );
});
