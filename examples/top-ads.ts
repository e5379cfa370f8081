// The three most clicked ads of each province, from lines of `timestamp province city user ad`.
// Usage: top-ads.ts [path]
import { fileURLToPath } from 'node:url';
import { Context } from 'fulgur';

const [path = fileURLToPath(new URL('data/clicks.txt', import.meta.url))] = process.argv.slice(2);

const sc = new Context();
const best = await sc
  .textFile(path)
  .map((line) => line.split(' '))
  .map(([, province, , , ad]) => [[province, ad], 1])
  .reduceByKey((a, b) => a + b)
  .map(([[province, ad], clicks]) => [province, { ad, clicks }])
  .groupByKey()
  .mapValues((ads) => ads.sort((a, b) => b.clicks - a.clicks || (a.ad < b.ad ? -1 : 1)).slice(0, 3))
  .sortByKey()
  .collect();
await sc.stop();

for (const [province, ads] of best)
  console.log(province, ads.map(({ ad, clicks }) => `${ad}:${clicks}`).join(' '));
