import { createHash } from 'node:crypto';

/** The SHA-256 of a parcel's bytes, in hex. */
export type ParcelId = string;

/**
 * Bytes that the driver sends to tasks: a closure, a broadcast, a package bundle, a file. A small parcel
 * rides in the request; a large one lies in scratch under its id, and is checked against it before use.
 */
export interface Parcel {
  id: ParcelId;
  bytes: Uint8Array;
}

export const parcelId = (bytes: Uint8Array | string): ParcelId =>
  createHash('sha256').update(bytes).digest('hex');

export const parcelOf = (bytes: Uint8Array): Parcel => ({ id: parcelId(bytes), bytes });
