import type { ParcelId } from './parcel.ts';
import { joinLocation } from './store/location.ts';
import type { Location } from './store/store.ts';

/** While this object exists, the run has a driver or can be resumed. */
export const leaseLocation = (scratch: Location): Location => joinLocation(scratch, 'lease');

export const parcelLocation = (scratch: Location, id: ParcelId): Location =>
  joinLocation(scratch, 'parcels', id);
