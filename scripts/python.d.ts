/** Where installs and generated data are kept: `$FULGUR_CACHE_DIR`, or else `.cache` in the project. */
export const cacheDir: string;

/** Installs packages (`name==version`) once, also when callers race, and gives the environment's bin folder. */
export function pythonWith(name: string, packages: string[]): string;
