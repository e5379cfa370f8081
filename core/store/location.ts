import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../errors.ts';
import type { Location } from './store.ts';

const S3 = 's3://';

/** Takes a path, absolute or relative, or a `file:`, `s3://` or `s3a://` URL. Glob characters are kept. */
export function toLocation(userPath: string): Location {
  if (typeof userPath !== 'string' || userPath === '' || userPath.includes('\0')) {
    const given = typeof userPath === 'string' ? JSON.stringify(userPath) : typeof userPath;
    throw new UsageError(`Expected a path or an s3:// URL, but got ${given}.`);
  }
  if (/^file:\//i.test(userPath)) return fromFileUrl(userPath);

  const [prefix, scheme] = /^([a-z][a-z\d+.-]+):\/\//i.exec(userPath) ?? [];
  if (!prefix) {
    if (/^s3a?:\//i.test(userPath)) throw malformedS3(userPath);
    return resolve(userPath);
  }
  if (!/^s3a?$/i.test(scheme)) {
    throw new UsageError(
      `Cannot use ${userPath}: ${prefix} is not supported. Give a local path, a file:// URL or s3://bucket/key; ` +
        'for another S3-compatible store, also set AWS_ENDPOINT_URL_S3.',
    );
  }
  const path = userPath.slice(prefix.length);
  if (!/^[\w.-]+(\/|$)/.test(path)) throw malformedS3(userPath);
  return S3 + path;
}

export const isS3 = (location: Location): boolean => location.startsWith(S3);

/** S3 keys are joined as they are, since `..` and `//` mean nothing there. */
export function joinLocation(folder: Location, ...names: string[]): Location {
  if (!isS3(folder)) return join(folder, ...names);
  return names.reduce((path, name) => (path.endsWith('/') ? path + name : `${path}/${name}`), folder);
}

export function splitS3(location: Location): { bucket: string; key: string } {
  const slash = location.indexOf('/', S3.length);
  if (slash < 0) return { bucket: location.slice(S3.length), key: '' };
  return { bucket: location.slice(S3.length, slash), key: location.slice(slash + 1) };
}

function fromFileUrl(url: string): Location {
  try {
    // A URL parser would cut the path at `?`, `#`, and refuse a `%` that escapes nothing.
    return resolve(fileURLToPath(url.replace(/[?#]|%(?![\da-f]{2})/gi, encodeURIComponent)));
  } catch (cause) {
    throw new UsageError(
      `Cannot use ${url}: a file URL holds an absolute path after three slashes, as in file:///data/input.txt.`,
      { cause },
    );
  }
}

function malformedS3(url: string): UsageError {
  return new UsageError(
    `Cannot use ${url}: an S3 location is written s3://bucket/key, with one bucket named in full.`,
  );
}
