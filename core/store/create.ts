import { DirectoryStore } from './directory-store.ts';
import { isS3 } from './location.ts';
import { noUsage, type Location, type Store, type StoreUsage } from './store.ts';

/**
 * One store for paths and `s3://` alike, adding its requests to `usage`. Cheap: clients are shared.
 * `region` overrides the one from the AWS chain. Calls on paths count too, unless `pathUsage` takes them apart.
 */
export function createStore(usage: StoreUsage = noUsage(), region?: string, pathUsage = usage): Store {
  const directory = new DirectoryStore(pathUsage);
  let s3: Promise<Store> | undefined;
  const at = async (location: Location): Promise<Store> =>
    isS3(location)
      ? (s3 ??= import('./s3/s3-store.ts').then(({ S3Store }) => new S3Store(usage, region)))
      : directory;

  return {
    get: async (location, options) => (await at(location)).get(location, options),
    async *stream(location, options) {
      yield* (await at(location)).stream(location, options);
    },
    head: async (location) => (await at(location)).head(location),
    put: async (location, bytes, condition) => (await at(location)).put(location, bytes, condition),
    async *list(folder) {
      yield* (await at(folder)).list(folder);
    },
    async delete(locations) {
      for (const group of [locations.filter(isS3), locations.filter((location) => !isS3(location))]) {
        if (group.length > 0) await (await at(group[0])).delete(group);
      }
    },
    deleteFolder: async (folder) => (await at(folder)).deleteFolder(folder),
    beginUpload: async (location) => (await at(location)).beginUpload(location),
    uploadPart: async (upload, number, bytes) =>
      (await at(upload.location)).uploadPart(upload, number, bytes),
    completeUpload: async (upload, tags) => (await at(upload.location)).completeUpload(upload, tags),
    abortUpload: async (upload) => (await at(upload.location)).abortUpload(upload),
  };
}
