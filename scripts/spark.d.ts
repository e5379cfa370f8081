export const sparkVersion: string;

/**
 * Installs Spark if need be. Run a PySpark program as `python` with `env`, which keeps Spark on loopback,
 * quiet and without its UI. `jars` is a Java class path.
 */
export function sparkEnvironment(): { python: string; jars: string; env: NodeJS.ProcessEnv };

/** Compiles Java files against Spark, and gives the options of `java` that run them. Use the `env` above. */
export function sparkJavaOptions(sources: string[]): string[];
