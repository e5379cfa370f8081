import * as fs from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { StorageError } from '../errors.ts';
import { directoryError, isAbsent } from './directory-errors.ts';
import { discard, foldersMadeFor, isStaged, publish, stage, stamp, versionOf } from './staged-file.ts';
import { objectChanged, uploadClosed } from './store-errors.ts';
import { PART_BYTES } from './store.ts';
import type { Location, ObjectInfo, PutCondition, ReadOptions, Store, StoreUsage, Upload } from './store.ts';

/** Up to this size a blocking call is over sooner than a trip through the thread pool. */
const BLOCKING_BYTES = 2 ** 20;
const CHUNK_BYTES = 2 ** 20;
const MAX_CALL_BYTES = 2 ** 30;

const read = promisify(fs.read);
const write = promisify(fs.write);

/** Objects as files. It counts the requests that the same calls would make of S3. */
export class DirectoryStore implements Store {
  constructor(private readonly usage: StoreUsage) {}

  async get(location: Location, options?: ReadOptions): Promise<Buffer> {
    for await (const whole of this.read(location, Infinity, options)) return whole;
    return Buffer.alloc(0);
  }

  stream(location: Location, options?: ReadOptions): AsyncIterable<Buffer> {
    return this.read(location, options?.chunkBytes ?? CHUNK_BYTES, options);
  }

  private async *read(location: Location, chunkBytes: number, { range, version }: ReadOptions = {}) {
    if (range && range.end <= range.start) return;
    this.usage.gets++;
    let fd: number | undefined;
    try {
      // Without O_NONBLOCK, opening a named pipe would wait for its writer.
      fd = fs.openSync(location, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
      const stats = fs.fstatSync(fd, { bigint: true });
      if (!stats.isFile()) {
        throw new StorageError(`Cannot read ${location}: it is not a file.`, { fault: 'missing', location });
      }
      if (version !== undefined && versionOf(stats) !== version) throw objectChanged(location);
      const end = Math.min(range?.end ?? Infinity, Number(stats.size));
      for (let at = range?.start ?? 0; at < end; at += chunkBytes) {
        const chunk = Buffer.allocUnsafe(Math.min(chunkBytes, end - at));
        if (!(await fill(fd, chunk, at))) throw objectChanged(location);
        // Unlike an object, a file can be rewritten in place under its reader.
        if (version !== undefined && versionOf(fs.fstatSync(fd, { bigint: true })) !== version) {
          throw objectChanged(location);
        }
        yield chunk;
      }
    } catch (error) {
      throw directoryError(error, 'read', location);
    } finally {
      if (fd !== undefined) fs.closeSync(fd);
    }
  }

  head(location: Location): Promise<ObjectInfo | undefined> {
    this.usage.gets++;
    return explained('read', location, () => {
      const stats = statOf(location);
      return stats?.isFile() ? infoOf(location, stats) : undefined;
    });
  }

  put(location: Location, bytes: Uint8Array, condition?: PutCondition): Promise<string | undefined> {
    this.usage.puts++;
    return explained('write', location, async () => {
      const { fd, path } = stage(dirname(location));
      let published = false;
      try {
        const version = await closing(fd, async () => {
          await writeAt(fd, bytes, 0);
          return stamp(fd);
        });
        published = await publish(path, location, condition);
        return published ? version : undefined;
      } finally {
        if (!published) discard(path);
      }
    });
  }

  list(folder: Location): AsyncIterable<ObjectInfo> {
    this.usage.puts++;
    return walk(folder, []);
  }

  async delete(locations: Location[]): Promise<void> {
    if (locations.length > 0) this.usage.deletes++;
    for (const location of locations) {
      await explained(
        'delete',
        location,
        () => statOf(location)?.isFile() && fs.rmSync(location, { force: true }),
      );
    }
  }

  deleteFolder(folder: Location): Promise<void> {
    this.usage.deletes++;
    return explained('delete', folder, async () => {
      if (statOf(folder)?.isDirectory()) await rm(folder, { recursive: true, force: true, maxRetries: 5 });
    });
  }

  /** An upload is one staged file, with each part written in its place, so completing it copies nothing. */
  beginUpload(location: Location): Promise<Upload> {
    this.usage.puts++;
    return explained('write', location, () => {
      const { fd, path } = stage(dirname(location), foldersMadeFor(dirname(location)));
      fs.closeSync(fd);
      return { location, id: basename(path) };
    });
  }

  uploadPart(upload: Upload, partNumber: number, bytes: Uint8Array): Promise<string> {
    this.usage.puts++;
    return explained('write', upload.location, async () => {
      const fd = openUpload(upload);
      await closing(fd, () => writeAt(fd, bytes, (partNumber - 1) * PART_BYTES));
      return String(bytes.length);
    });
  }

  completeUpload(upload: Upload, tags: string[]): Promise<void> {
    this.usage.puts++;
    const { location } = upload;
    return explained('write', location, async () => {
      const fd = openUpload(upload);
      await closing(fd, () => {
        const size = tags.reduce((sum, tag) => sum + Number(tag), 0);
        if (tags.slice(0, -1).some((tag) => Number(tag) !== PART_BYTES) || fs.fstatSync(fd).size !== size) {
          const message = `Cannot complete ${location}: the parts named are not the ones uploaded.`;
          throw new StorageError(message, { fault: 'corrupt', location });
        }
        stamp(fd);
      });
      await publish(stagedPath(upload), location);
    });
  }

  abortUpload(upload: Upload): Promise<void> {
    this.usage.deletes++;
    return explained('delete', upload.location, () => discard(stagedPath(upload)));
  }
}

async function explained<T>(
  action: Parameters<typeof directoryError>[1],
  location: Location,
  operation: () => T | Promise<T>,
): Promise<T> {
  try {
    return await operation();
  } catch (error) {
    throw directoryError(error, action, location);
  }
}

async function closing<T>(fd: number, use: () => T | Promise<T>): Promise<T> {
  try {
    return await use();
  } finally {
    fs.closeSync(fd);
  }
}

function stagedPath({ location, id }: Upload): string {
  if (!isStaged(id) || basename(id) !== id) throw uploadClosed(location);
  return join(dirname(location), id);
}

function openUpload(upload: Upload): number {
  try {
    return fs.openSync(stagedPath(upload), 'r+');
  } catch (error) {
    throw isAbsent(error) ? uploadClosed(upload.location, error) : error;
  }
}

/** False when the file ends first. */
async function fill(fd: number, buffer: Buffer, position: number): Promise<boolean> {
  for (let done = 0; done < buffer.length;) {
    const length = Math.min(buffer.length - done, MAX_CALL_BYTES);
    const count =
      length <= BLOCKING_BYTES
        ? fs.readSync(fd, buffer, done, length, position + done)
        : (await read(fd, buffer, done, length, position + done)).bytesRead;
    if (count === 0) return false;
    done += count;
  }
  return true;
}

async function writeAt(fd: number, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    const length = Math.min(bytes.length - done, MAX_CALL_BYTES);
    done +=
      length <= BLOCKING_BYTES
        ? fs.writeSync(fd, bytes, done, length, position + done)
        : (await write(fd, bytes, done, length, position + done)).bytesWritten;
  }
}

function statOf(path: string): fs.BigIntStats | undefined {
  try {
    return fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (!isAbsent(error)) throw error;
  }
}

function infoOf(location: Location, stats: fs.BigIntStats): ObjectInfo {
  return { location, size: Number(stats.size), version: versionOf(stats), modifiedMs: Number(stats.mtimeMs) };
}

/** Follows links, except those that lead back to a folder on the way down. */
async function* walk(folder: string, ancestors: string[]): AsyncGenerator<ObjectInfo> {
  try {
    const self = statOf(folder);
    const identity = `${self?.dev}-${self?.ino}`;
    if (!self?.isDirectory() || ancestors.includes(identity)) return;
    for (const name of await readdir(folder)) {
      if (isStaged(name)) continue;
      const path = join(folder, name);
      const stats = statOf(path);
      if (stats?.isFile()) yield infoOf(path, stats);
      else if (stats?.isDirectory()) yield* walk(path, [...ancestors, identity]);
    }
  } catch (error) {
    if (!isAbsent(error)) throw directoryError(error, 'list', folder);
  }
}
