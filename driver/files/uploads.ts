import { isStorageFault } from '../../core/errors.ts';
import { markersFolder, readMarker } from '../../core/files/upload-markers.ts';
import type { Location, Store } from '../../core/store/store.ts';
import { mapBounded } from './transfers.ts';

/** Aborts every upload that the tasks of a run began and nobody completed. */
export async function abortOpenUploads(store: Store, scratch: Location): Promise<void> {
  await abortMarked(store, await listMarkers(store, markersFolder(scratch)));
}

export async function listMarkers(store: Store, folder: Location): Promise<Location[]> {
  const markers: Location[] = [];
  for await (const { location } of store.list(folder)) markers.push(location);
  return markers;
}

/** A marker goes only after its upload, so that an interrupted sweep can be repeated. */
export async function abortMarked(store: Store, markers: Location[]): Promise<void> {
  await mapBounded(markers, 16, async (marker) => {
    try {
      await store.abortUpload(readMarker(await store.get(marker)));
    } catch (error) {
      if (!isStorageFault(error, 'missing', 'no-bucket')) throw error;
    }
  });
  await store.delete(markers);
}
