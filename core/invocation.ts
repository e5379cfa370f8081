// The JSON that passes through Lambda's Invoke. `version` is the one field that every release must keep.
import { decodeValue, encodeValue } from './codec/value.ts';
import { StorageError, type StorageFault } from './errors.ts';
import { parcelId } from './parcel.ts';
import { joinLocation } from './store/location.ts';
import type { Location, Store, StoreUsage } from './store/store.ts';

/** As base64 this is 5.3 MiB, which leaves the rest of an envelope room under Lambda's 6 MiB. */
const MAX_INLINE_BYTES = 4 * 2 ** 20;

/** A value: in the envelope when it fits, else in an object. */
export type Body = { base64: string } | { location: Location; sha256: string };

/** With no task, the function only describes itself. */
export interface InvocationRequest {
  version: string;
  task?: { request: Body; scratch: Location };
}

export interface InvocationReply {
  version: string;
  node: string;
  memoryMb: number;
  limitMs: number;
  coldStart: boolean;
  billedMs: number;
  /** Absent when there was no task, or the versions differ. `store` counts the requests made for the bodies. */
  task?: { reply: Body; store: StoreUsage } | { failure: { message: string; fault?: StorageFault } };
}

/** Objects are named by their contents, so that two runs of one invocation cannot spoil each other's. */
export async function packBody(value: unknown, store: Store, folder: Location): Promise<Body> {
  const bytes = encodeValue(value);
  if (bytes.length <= MAX_INLINE_BYTES) return { base64: bytes.toString('base64') };
  const sha256 = parcelId(bytes);
  const location = joinLocation(folder, `body-${sha256}`);
  await store.put(location, bytes);
  return { location, sha256 };
}

export async function unpackBody(body: Body, store: Store): Promise<unknown> {
  if ('base64' in body) return decodeValue(Buffer.from(body.base64, 'base64'));
  const { location } = body;
  const bytes = await store.get(location);
  if (parcelId(bytes) !== body.sha256) {
    throw new StorageError(`${location} does not match its hash.`, { fault: 'corrupt', location });
  }
  return decodeValue(bytes);
}
