import { tmpdir } from 'node:os';
import { bundlePackages } from '../../../driver/closure/bundle.ts';
import { type Captured, Closures } from '../../../driver/closure/closures.ts';
import { Reviver } from '../../../functions/closure/reviver.ts';

/** A Context's closures and a worker for them, with no engine in between. */
export function closureRig(envNames: string[] = [], onThreads = true) {
  const warnings: string[] = [];
  const fetched: string[] = [];
  const closures = new Closures({
    warn: (text) => warnings.push(text),
    envNames: new Set(envNames),
    onThreads,
  });
  const capture = (value: unknown) => closures.capture(value, 'job.ts:14');

  async function openTask(...job: Captured[]) {
    const bundle = await bundlePackages(job.flatMap(({ packages }) => packages));
    const parcels = [...job.flatMap(({ parcels }) => parcels), ...(bundle ? [bundle] : [])];
    return Reviver.open({
      parcel: (id) => (fetched.push(id), Promise.resolve(parcels.find((parcel) => parcel.id === id)!.bytes)),
      bundle: bundle?.id,
      classes: Object.assign({}, ...job.map(({ classes }) => classes)),
      tempDir: tmpdir(),
    });
  }

  /** Revives captured values in one new task. */
  async function revive(...job: Captured[]) {
    const task = await openTask(...job);
    const values: any[] = await Promise.all(job.map(({ id }) => task.revive(id)));
    return { task, values };
  }

  const send = async <T>(value: T): Promise<T> => (await revive(capture(value))).values[0];
  return { closures, warnings, fetched, capture, revive, send };
}
