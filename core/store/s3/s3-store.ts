import { DeleteObjectCommand, DeleteObjectsCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { isStorageFault } from '../../errors.ts';
import { splitS3 } from '../location.ts';
import type { Location, ObjectInfo, PutCondition, ReadOptions, Store, StoreUsage, Upload } from '../store.ts';
import { PATIENCE, Requester, type Patience } from './requester.ts';
import { headObject, readObject, versionOf } from './s3-read.ts';
import { abortUpload, beginUpload, completeUpload, putObject, uploadPart } from './s3-write.ts';

const KEYS_PER_DELETE = 1000;
const DELETES_AT_ONCE = 8;

/** Keys that XML cannot carry, or that a parser might trim, are deleted one by one. */
const UNFIT_FOR_XML = /[\p{Cc}\u2028\ufffe\uffff]|^\s|\s$/u;

/** Objects in S3, or in a store that speaks its protocol. */
export class S3Store implements Store {
  private readonly requester: Requester;

  constructor(usage: StoreUsage, region?: string, patience: Patience = PATIENCE) {
    this.requester = new Requester(usage, region, patience);
  }

  async get(location: Location, options?: ReadOptions): Promise<Buffer> {
    const { downloads } = await this.requester.connection(location);
    return downloads(async () => {
      const chunks: Buffer[] = [];
      for await (const chunk of this.stream(location, options)) chunks.push(chunk);
      return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    });
  }

  stream(location: Location, options?: ReadOptions): AsyncIterable<Buffer> {
    return readObject(this.requester, location, options);
  }

  async head(location: Location): Promise<ObjectInfo | undefined> {
    if (splitS3(location).key === '' || location.endsWith('/')) return undefined;
    const found = await headObject(this.requester, location);
    return found && infoOf(location, found.ContentLength, found);
  }

  put(location: Location, bytes: Uint8Array, condition?: PutCondition): Promise<string | undefined> {
    return putObject(this.requester, location, bytes, condition);
  }

  async *list(folder: Location): AsyncIterable<ObjectInfo> {
    for await (const page of this.pages(folder)) {
      // Consoles and Hadoop mark a folder with an empty object.
      yield* page.filter(({ location, size }) => size > 0 || !location.endsWith('/'));
    }
  }

  async delete(locations: Location[]): Promise<void> {
    const batches: Location[][] = [];
    const filling = new Map<string, Location[]>();
    for (const location of locations) {
      const { bucket, key } = splitS3(location);
      // A DELETE with no key would be aimed at the bucket.
      if (key === '') continue;
      const batch = filling.get(bucket);
      if (UNFIT_FOR_XML.test(key)) batches.push([location]);
      else if (batch && batch.length < KEYS_PER_DELETE) batch.push(location);
      else batches.push(filling.set(bucket, [location]).get(bucket)!);
    }
    await pLimit(DELETES_AT_ONCE).map(batches, (batch) =>
      batch.length === 1 ? this.deleteOne(batch[0]) : this.deleteBatch(batch),
    );
  }

  async deleteFolder(folder: Location): Promise<void> {
    for await (const page of this.pages(folder)) await this.delete(page.map(({ location }) => location));
  }

  beginUpload(location: Location): Promise<Upload> {
    return beginUpload(this.requester, location);
  }

  uploadPart(upload: Upload, partNumber: number, bytes: Uint8Array): Promise<string> {
    return uploadPart(this.requester, upload, partNumber, bytes);
  }

  async completeUpload(upload: Upload, tags: string[]): Promise<void> {
    await completeUpload(this.requester, upload, tags);
  }

  abortUpload(upload: Upload): Promise<void> {
    return abortUpload(this.requester, upload);
  }

  private async *pages(folder: Location): AsyncGenerator<ObjectInfo[]> {
    const { bucket, key } = splitS3(folder);
    const query = { Bucket: bucket, Prefix: key === '' || key.endsWith('/') ? key : `${key}/` };
    let ContinuationToken: string | undefined;
    do {
      const page = await this.requester.run({
        action: 'list',
        location: folder,
        billed: 'puts',
        send: ({ client, options }) =>
          client.send(
            new ListObjectsV2Command({ ...query, ContinuationToken, EncodingType: 'url' }),
            options,
          ),
      });
      const decode = (name: string) =>
        page.EncodingType === 'url' ? decodeURIComponent(name.replaceAll('+', ' ')) : name;
      yield (page.Contents ?? []).map((entry) =>
        infoOf(`s3://${bucket}/${decode(entry.Key!)}`, entry.Size, entry),
      );
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken);
  }

  private async deleteOne(location: Location): Promise<void> {
    try {
      await this.requester.run({
        action: 'delete',
        location,
        billed: 'deletes',
        send: ({ client, object, options }) => client.send(new DeleteObjectCommand(object), options),
      });
    } catch (error) {
      if (!isStorageFault(error, 'missing')) throw error;
    }
  }

  private async deleteBatch(locations: Location[]): Promise<void> {
    const Delete = { Objects: locations.map((location) => ({ Key: splitS3(location).key })), Quiet: true };
    const { Errors = [] } = await this.requester.run({
      action: 'delete',
      location: locations[0],
      billed: 'deletes',
      extraMs: 20 * locations.length,
      send: ({ client, object, options }) =>
        client.send(new DeleteObjectsCommand({ Bucket: object.Bucket, Delete }), options),
    });
    // Sent alone, a key that failed is retried or explained like any other request.
    const { bucket } = splitS3(locations[0]);
    for (const { Key, Code } of Errors) {
      if (Key && Code !== 'NoSuchKey') await this.deleteOne(`s3://${bucket}/${Key}`);
    }
  }
}

function infoOf(location: Location, size = 0, found: { ETag?: string; LastModified?: Date }): ObjectInfo {
  return { location, size, version: versionOf(found.ETag), modifiedMs: found.LastModified?.getTime() ?? 0 };
}
