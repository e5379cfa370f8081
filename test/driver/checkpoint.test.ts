import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HashPartitioner, Partitioner } from 'fulgur';
import { expect, it } from 'vitest';
import { testContext, through } from '../support/context.ts';
import { EVERY_KIND } from '../support/every-kind.ts';
import { filesBelow, testFolder } from '../support/scratch.ts';
import { describeExecutors } from '../support/stack.ts';

const SAMPLE = join(import.meta.dirname, '../samples/checkpoint-v1');

describeExecutors('a checkpoint in a local directory', (executor) => {
  it('is computed once, even by take, and opens later with its ranges', async () => {
    const writer = testContext(executor.options());
    writer.setCheckpointDir(testFolder());
    const seen = writer.longAccumulator();
    const sorted = writer
      .range(0, 100, 1, 2)
      .keyBy((x) => -x)
      .sortByKey(false, 3)
      .mapValues((x) => (seen.add(1), x))
      .checkpoint();
    expect([await sorted.first(), await sorted.count(), seen.value]).toEqual([[-0, 0], 100, 100]);
    expect([sorted.isCheckpointed(), sorted.dependencies]).toEqual([true, []]);
    await writer.stop();

    const opened = testContext(executor.options()).checkpointFile<[number, number]>(
      sorted.getCheckpointFile()!,
    );
    expect(await opened.values().collect()).toEqual(through(0, 99));
    expect(opened.partitioner!.equals(sorted.partitioner!)).toBe(true);
  });
});

it('keeps a custom partitioner for a reader that registers its class', async () => {
  class Modulo extends Partitioner<number> {
    numPartitions = 3;
    getPartition(key: number) {
      return key % this.numPartitions;
    }
  }
  const writer = testContext();
  writer.setCheckpointDir(testFolder());
  const rdd = writer
    .range(0, 9)
    .keyBy((x) => x)
    .partitionBy(new Modulo())
    .checkpoint();
  await rdd.count();
  const reader = testContext();
  const warnings: string[] = [];
  reader.on('warning', ({ message }) => warnings.push(message));
  const open = async () => {
    const opened = reader.checkpointFile<[number, number]>(rdd.getCheckpointFile()!);
    expect(await opened.lookup(7)).toEqual([7]);
    return opened.partitioner;
  };
  expect([await open(), warnings]).toEqual([undefined, [expect.stringContaining('registerClasses(Modulo)')]]);
  reader.registerClasses(Modulo);
  expect(await open()).toBeInstanceOf(Modulo);
});

it('leaves nothing of a checkpoint whose job failed', async () => {
  const [sc, folder] = [testContext({ master: 'local' }), testFolder()];
  sc.setCheckpointDir(folder);
  await expect(
    sc
      .parallelize(['1', '{'], 2)
      .map((text) => JSON.parse(text))
      .checkpoint()
      .count(),
  ).rejects.toThrow();
  await sc.stop();
  expect(filesBelow(folder)).toEqual([]);
});

it('opens the sample of version 1, with every key in the partition that its hash still gives', async () => {
  const rdd = testContext().checkpointFile<[unknown, unknown]>(SAMPLE);
  const partitions = await rdd.glom().collect();
  const byHash = new HashPartitioner(7);
  expect(rdd.partitioner).toEqual(byHash);
  expect(partitions).toStrictEqual(
    through(0, 6).map((i) => EVERY_KIND.filter(([key]) => byHash.getPartition(key) === i)),
  );
});

it.each<[string, (manifest: string, part: string) => void, RegExp]>([
  ['no manifest', (manifest) => rmSync(manifest), /no finished checkpoint/],
  ['an edited manifest', (manifest) => edit(manifest, '"hash"', '"range"'), /damaged/],
  ['a later version', (manifest) => edit(manifest, '"version": 1', '"version": 2'), /Upgrade/],
  ['a missing part', (_, part) => rmSync(part), /lost its part/],
  ['a damaged part', (_, part) => writeFileSync(part, readFileSync(part).reverse()), /corrupt/],
])('refuses a checkpoint with %s', async (_name, damage, message) => {
  const copy = testFolder();
  cpSync(SAMPLE, copy, { recursive: true });
  damage(join(copy, '_CHECKPOINT.json'), filesBelow(copy, 'part-00000')[0]);
  await expect(testContext({ maxAttempts: 1 }).checkpointFile(copy).count()).rejects.toThrow(message);
});

const edit = (path: string, from: string, to: string) =>
  writeFileSync(path, readFileSync(path, 'utf8').replace(from, to));
