import type { Workload } from '../../harness/workload.ts';

/** Requests and bytes by the key `[path, status]`, from a log in Apache's common format. */
export const accessLog: Workload = {
  name: 'access-log',
  files: {
    'access.log': {
      megabytes: 1792,
      lines(random) {
        const paths = Array.from({ length: 20_000 }, () => `/${random.text(5)}/${random.text(8)}.html`);
        const statuses = [200, 304, 404, 301, 403, 500];
        const byte = () => random.below(256);
        const hosts = Array.from({ length: 50_000 }, () => `10.${byte()}.${byte()}.${byte()}`);
        const times = Array.from({ length: 86_400 }, (_, s) =>
          new Date(s * 1000).toISOString().slice(11, 19),
        );
        return () =>
          `${random.pick(hosts)} - - [17/May/2015:${random.pick(times)} +0000] ` +
          `"GET ${random.pickZipf(paths)} HTTP/1.1" ${random.pickZipf(statuses)} ${random.below(50_000)}`;
      },
    },
  },
  answer: 'exact',
  partitions: { fulgur: 2, spark: 2, pyspark: 2 },
};
