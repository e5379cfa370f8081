// The files of a user's project, for the deployment suite.
export const JOBS = {
  'lib/words.ts': `
    export const wordsOf = (line: string): string[] => line.toLowerCase().split(/\\s+/).filter(Boolean);`,

  // Uses an npm package, a module of the user's and a captured value in one function.
  'count.ts': `
    import { Context } from 'fulgur';
    import picomatch from 'picomatch';
    import { wordsOf } from './lib/words.ts';
    const [input, output] = process.argv.slice(2);
    const pattern = 's*';
    const sc = new Context();
    const counts = sc.textFile(input, 3).flatMap(wordsOf).filter((word) => picomatch.isMatch(word, pattern))
      .map((word) => [word, 1]).reduceByKey((a, b) => a + b, 2);
    if (output) await counts.map(([word, count]) => word + ' ' + count).saveAsTextFile(output);
    console.log(JSON.stringify((await counts.collect()).sort()));
    await sc.stop();`,

  // Makes every kind of request that the engine can.
  'everything.ts': `
    import { Context, StorageLevel } from 'fulgur';
    import { randomBytes } from 'node:crypto';
    const sc = new Context({ maxAttempts: 1 });
    const home = 's3://' + process.env.FULGUR_BUCKET;
    sc.setCheckpointDir(home + '/checkpoints');
    const table = sc.broadcast(randomBytes(300_000));
    const pairs = sc.range(0, 4, 1, 2).map((n) => [n % 2, randomBytes(table.value.length * 5)]).persist(StorageLevel.DISK_ONLY);
    const sizes = pairs.groupByKey(2).map(([key, all]) => [key, all.length]);
    sizes.checkpoint();
    await sizes.count();
    await pairs.collect();
    await sc.textFile('s3://my-logs/day/*.txt').saveAsTextFile('s3://my-reports/daily/copy');
    await sc.textFile('s3://my-logs/day').saveAsTextFile('s3://my-reports/daily/copy', { overwrite: true });
    await sc.range(0, 9, 1, 1).map(() => 'x'.repeat(2 ** 20)).saveAsTextFile(home + '/large');
    const failure = (error) => error.message;
    const doomed = sc.range(0, 24, 1, 2).mapPartitionsWithIndex(async function* (index, rows) {
      for (const _ of rows) yield 'x'.repeat(2 ** 20);
      if (index === 0) return;
      await new Promise((resolve) => setTimeout(resolve, 3000));
      throw new Error('on purpose');
    });
    const aborted = await doomed.saveAsTextFile('s3://my-reports/daily/doomed').catch(failure);
    const [taskKey] = await sc.parallelize([0], 1).map(() => process.env['AWS_ACCESS_KEY_ID']).collect();
    console.log('RESULT ' + JSON.stringify({
      checkpoint: sizes.getCheckpointFile(), aborted, taskKey, driverKey: process.env.AWS_ACCESS_KEY_ID,
    }));
    await sc.stop();`,

  'restore.ts': `
    import { Context } from 'fulgur';
    const sc = new Context();
    console.log(JSON.stringify((await sc.checkpointFile(process.argv[2]).collect()).sort()));
    await sc.stop();`,

  // Each task leaves a mark each time it runs, in a folder that the emulator's functions share with the test.
  'slow.ts': `
    import { Context } from 'fulgur';
    import { appendFileSync } from 'node:fs';
    const [marks, tasks] = process.argv.slice(2);
    const sc = new Context();
    const total = await sc.range(0, Number(tasks), 1, Number(tasks)).mapAsync(async (n) => {
      appendFileSync(marks, n + '\\n');
      await new Promise((resolve) => setTimeout(resolve, 2000));
      return n;
    }).sum();
    console.log('total ' + total + ' for ' + process.env.FULGUR_SCHEDULED_TIME);
    await sc.stop();`,

  'broken.ts': `
    import { Context } from 'fulgur';
    await new Context({ maxAttempts: 1 }).parallelize([1]).map(() => { throw new Error('no such customer'); }).count();`,
};
