/** How `persist` keeps partitions. Every level writes them to scratch; the first two also keep them in warm workers. */
export const StorageLevel = Object.freeze({
  NONE: 'NONE',
  MEMORY_ONLY: 'MEMORY_ONLY',
  MEMORY_AND_DISK: 'MEMORY_AND_DISK',
  DISK_ONLY: 'DISK_ONLY',
} as const);

export type StorageLevel = keyof typeof StorageLevel;
