// PageRank of a generated graph, with a checkpoint every five iterations to keep the lineage short.
// Usage: page-rank.ts [checkpoint directory]
import { Context, HashPartitioner } from 'fulgur';

const [checkpoints = '.fulgur/checkpoints'] = process.argv.slice(2);
const PAGES = 1000;

const sc = new Context();
sc.setCheckpointDir(checkpoints);

// The ranks share the links' partitioner, so the join moves neither.
const byPage = new HashPartitioner(4);
const links = sc
  .range(0, PAGES)
  .map((page) => [page, [(page + 1) % PAGES, Math.floor(page / 10)]])
  .partitionBy(byPage)
  .cache();
let ranks = links.mapValues(() => 1);

for (let iteration = 1; iteration <= 10; iteration++) {
  ranks = links
    .join(ranks)
    .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank / targets.length]))
    .reduceByKey((a, b) => a + b, byPage)
    .mapValues((sum) => 0.15 + 0.85 * sum);
  if (iteration % 5 === 0) await ranks.checkpoint().count();
}

for (const [page, rank] of await ranks.top(3, ([, rank]) => rank)) console.log(page, rank.toFixed(3));
console.error(`The ranks are kept at ${ranks.getCheckpointFile()}`);
await sc.stop();
