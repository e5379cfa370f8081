// An unfinished upload is invisible yet billed, and not every store can list them. So each has a marker in scratch.
import { createHash } from 'node:crypto';
import { joinLocation } from '../store/location.ts';
import type { Location, Store, Upload } from '../store/store.ts';

export const markersFolder = (scratch: Location, ...saveId: [] | [string]): Location =>
  joinLocation(scratch, 'uploads', ...saveId);

export const markerOf = (markers: Location, upload: Upload): Location =>
  joinLocation(markers, createHash('sha256').update(upload.id).digest('hex').slice(0, 32));

export async function beginMarkedUpload(
  store: Store,
  markers: Location,
  location: Location,
): Promise<Upload> {
  const upload = await store.beginUpload(location);
  try {
    await store.put(markerOf(markers, upload), Buffer.from(JSON.stringify({ version: 1, upload })));
    return upload;
  } catch (error) {
    await store.abortUpload(upload).catch(() => {});
    throw error;
  }
}

export const readMarker = (bytes: Buffer): Upload =>
  (JSON.parse(bytes.toString()) as { upload: Upload }).upload;
