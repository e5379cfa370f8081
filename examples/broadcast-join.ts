// Joins a large RDD with a small table, with no shuffle of the large one: every worker holds the table.
import { Context } from 'fulgur';

const sc = new Context();
const products = sc.broadcast(
  new Map([
    [0, { category: 'books', cents: 1200 }],
    [1, { category: 'games', cents: 4500 }],
    [2, { category: 'books', cents: 800 }],
  ]),
);
const unknown = sc.longAccumulator('orders of unknown products');

const revenue = await sc
  .range(0, 120_000)
  .map((order) => ({ product: order % 4, quantity: 1 + (order % 3) }))
  .flatMap((order) => {
    const product = products.value.get(order.product);
    if (!product) unknown.add(1);
    return product ? [[product.category, product.cents * order.quantity]] : [];
  })
  .reduceByKey((a, b) => a + b)
  .collect();
await sc.stop();

for (const [category, cents] of revenue.sort()) console.log(category, cents / 100);
console.log('unknown', unknown.value);
