/** Where an object lies: `s3://bucket/key`, with the key unescaped, or an absolute path. */
export type Location = string;

export interface ObjectInfo {
  location: Location;
  size: number;
  /** Opaque; changes whenever the contents do. */
  version: string;
  modifiedMs: number;
}

export interface ReadOptions {
  /** `end` is excluded and clipped to the object's size. An empty range makes no request. */
  range?: { start: number; end: number };
  /** Fail with the fault `changed` unless the object still has this version. */
  version?: string;
  /** A hint to `stream`, from a slow reader: a chunk that is held for long is promoted, and freed late. */
  chunkBytes?: number;
}

export type PutCondition = { ifAbsent: true } | { ifVersion: string };

/** A multipart upload: invisible until completed. Plain data, so a task can begin it and the driver end it. */
export interface Upload {
  location: Location;
  id: string;
}

/** Every part but the last has this size. */
export const PART_BYTES = 8 * 2 ** 20;

/** Objects by location. Transient faults are retried inside; what is left is thrown as a `StorageError`. */
export interface Store {
  /** The object or range, in one buffer. */
  get(location: Location, options?: ReadOptions): Promise<Buffer>;
  /** The same in chunks that the caller may keep. Leaving the loop early releases the connection. */
  stream(location: Location, options?: ReadOptions): AsyncIterable<Buffer>;
  /** Undefined when there is no such object; a directory is not one. */
  head(location: Location): Promise<ObjectInfo | undefined>;
  /** Writes atomically, at any size. Gives the new version, or undefined when the condition did not hold. */
  put(location: Location, bytes: Uint8Array, condition?: PutCondition): Promise<string | undefined>;
  /** Every object below `folder`, at any depth and in no promised order; none when it does not exist. */
  list(folder: Location): AsyncIterable<ObjectInfo>;
  /** Objects that do not exist are passed over. */
  delete(locations: Location[]): Promise<void>;
  /** Deletes everything below `folder`, and the folder. */
  deleteFolder(folder: Location): Promise<void>;

  beginUpload(location: Location): Promise<Upload>;
  /** Parts count from 1. Gives the part's tag. */
  uploadPart(upload: Upload, partNumber: number, bytes: Uint8Array): Promise<string>;
  /** Takes at least one part. Fails with the fault `missing` when the upload is no longer open. */
  completeUpload(upload: Upload, tags: string[]): Promise<void>;
  /** Does nothing to an upload that is no longer open. */
  abortUpload(upload: Upload): Promise<void>;
}

/** Requests sent to a store, by billing class. Retries and raced reads count too. */
export interface StoreUsage {
  /** GET and HEAD. */
  gets: number;
  /** PUT, LIST, and beginning or completing an upload. */
  puts: number;
  /** Deletes and aborts, which are free. */
  deletes: number;
}

export const noUsage = (): StoreUsage => ({ gets: 0, puts: 0, deletes: 0 });
