import type { Location } from '../../core/store/store.ts';

/** The folders that Fulgur keeps in a deployment's bucket. Every other key is the user's. infra/ names them too. */
export interface Layout {
  scratch: Location;
  history: Location;
  /** What cloud runs wrote to local paths. These are the user's. */
  outputs: Location;
  /** Holds the three below. Tasks cannot write here. */
  control: Location;
  jobs: Location;
  runs: Location;
  logs: Location;
}

export function layoutOf(bucket: string): Layout {
  const root = `s3://${bucket}`;
  const control = `${root}/_fulgur`;
  return {
    scratch: `${root}/scratch`,
    history: `${root}/history`,
    outputs: `${root}/outputs`,
    control,
    jobs: `${control}/jobs`,
    runs: `${control}/runs`,
    logs: `${control}/logs`,
  };
}

export const jobLocation = (layout: Layout, hash: string): Location => `${layout.jobs}/${hash}.json.gz`;
