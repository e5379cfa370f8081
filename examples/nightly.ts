// A job for a schedule: it works on the day before its scheduled time, whenever it really runs.
//   npx fulgur run examples/nightly.ts --time 2027-01-31T02:00Z
import { Context } from 'fulgur';

const DAY_MS = 86_400_000;
const scheduled = new Date(process.env.FULGUR_SCHEDULED_TIME ?? Date.now());
const day = Math.floor(scheduled.getTime() / DAY_MS) - 1;
const date = new Date(day * DAY_MS).toISOString().slice(0, 10);

const sc = new Context();
// Stands for sc.jsonFile(`s3://my-logs/${date}/`): one made-up request for each second of the day.
const requests = sc.range(0, 86_400).map((second) => ({ status: (second + day) % 50 === 0 ? 500 : 200 }));
const counts = await requests.map(({ status }) => status).countByValue();
console.log(`${date}: ${counts.get(200)} requests succeeded, ${counts.get(500)} failed`);
await sc.stop();
