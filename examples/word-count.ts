// The ten commonest words of some text files. Usage: word-count.ts [path]
import { Context } from 'fulgur';

const [path = 'README.md'] = process.argv.slice(2);
const stopWords = new Set(['', 'a', 'and', 'of', 'the', 'to']);

const sc = new Context();
const top = await sc
  .textFile(path)
  .flatMap((line) => line.toLowerCase().split(/\P{L}+/u))
  .filter((word) => !stopWords.has(word))
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .takeOrdered(10, ([word, count]) => [-count, word]);
await sc.stop();

for (const [word, count] of top) console.log(count, word);
