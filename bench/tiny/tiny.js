import { Context } from 'fulgur';

const sc = new Context({ master: 'local[2]' });
const numbers = Array.from({ length: 1000 }, (_, index) => index + 1);
const sums = await sc
  .parallelize(numbers, 2)
  .map((n) => [n % 10, n])
  .reduceByKey((a, b) => a + b)
  .collectAsMap();
console.log(Array.from({ length: 10 }, (_, digit) => sums.get(digit)).join(' '));
await sc.stop();
