// k-means on generated points, which are computed once and cached for every iteration.
import { Context } from 'fulgur';

type Point = [x: number, y: number];

const distance = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

function nearest(point: Point, centres: Point[]): number {
  const distances = centres.map((centre) => distance(point, centre));
  return distances.indexOf(Math.min(...distances));
}

const sc = new Context();
const points = sc
  .range(0, 30_000)
  .map((i): Point => [10 * (1 + (i % 3)) + Math.cos(i), 5 * (1 + (i % 3)) + Math.sin(i)])
  .cache();

let centres = await points.take(3);
for (let moved = Infinity; moved > 1e-6;) {
  // Each iteration's function captures the centres as they are now.
  const means = await points
    .map((point) => [nearest(point, centres), { x: point[0], y: point[1], count: 1 }])
    .reduceByKey((a, b) => ({ x: a.x + b.x, y: a.y + b.y, count: a.count + b.count }))
    .mapValues(({ x, y, count }): Point => [x / count, y / count])
    .collectAsMap();
  const next = centres.map((centre, i) => means.get(i) ?? centre);
  moved = Math.max(...next.map((centre, i) => distance(centre, centres[i])));
  centres = next;
}
await sc.stop();

for (const [x, y] of centres) console.log(x.toFixed(2), y.toFixed(2));
