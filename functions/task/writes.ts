import type { Location, Store, Upload } from '../../core/store/store.ts';

/** A task's view of the store, which remembers what the task wrote so that it can be taken back. */
export class Writes {
  readonly store: Store;
  private readonly objects = new Set<Location>();
  private readonly uploads = new Set<Upload>();

  constructor(private readonly inner: Store) {
    this.store = {
      get: (...args) => inner.get(...args),
      stream: (...args) => inner.stream(...args),
      head: (...args) => inner.head(...args),
      list: (...args) => inner.list(...args),
      delete: (...args) => inner.delete(...args),
      deleteFolder: (...args) => inner.deleteFolder(...args),
      uploadPart: (...args) => inner.uploadPart(...args),
      put: (location, ...rest) => {
        this.objects.add(location);
        return inner.put(location, ...rest);
      },
      beginUpload: async (location) => {
        const upload = await inner.beginUpload(location);
        this.uploads.add(upload);
        return upload;
      },
      completeUpload: async (upload, tags) => {
        this.objects.add(upload.location);
        await inner.completeUpload(upload, tags);
        this.uploads.delete(upload);
      },
      abortUpload: async (upload) => {
        await inner.abortUpload(upload);
        this.uploads.delete(upload);
      },
    };
  }

  get any(): boolean {
    return this.objects.size + this.uploads.size > 0;
  }

  /** Best effort: the driver's own sweep, and the bucket's lifecycle rule, come after it. */
  async undo(): Promise<void> {
    try {
      for (const upload of this.uploads) await this.store.abortUpload(upload);
      await this.inner.delete([...this.objects]);
      this.objects.clear();
    } catch {
      // The task's own outcome matters more than this failure.
    }
  }
}
