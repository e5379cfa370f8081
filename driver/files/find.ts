import { readdirSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { InputError } from '../../core/errors.ts';
import { isS3, joinLocation, splitS3, toLocation } from '../../core/store/location.ts';
import type { Location, ObjectInfo, Store } from '../../core/store/store.ts';

/** A path as the user wrote it. A name may hold commas and glob characters, so it is tried as it is first. */
export interface PathPattern {
  literal: Location;
  /** `pattern` is relative to `folder`. */
  glob?: { folder: Location; pattern: string };
  /** The members, if the path reads as a comma-separated list. */
  list?: PathPattern[];
}

export function parsePath(path: string): PathPattern {
  const literal = toLocation(path);
  const members = path.split(/,(?![^{]*\})/).filter((member) => member !== '');
  if (members.length > 1) {
    // What follows a comma in an S3 key is not a local path.
    const listed = members.filter((member) => !isS3(literal) || /^(\/|[a-z\d]+:\/)/i.test(member));
    if (listed.length === members.length) return { literal, list: members.map(parsePath) };
  }
  const special = path.search(/[*?[{]/);
  if (special < 0) return { literal };
  const cut =
    Math.max(path.lastIndexOf('/', special), isS3(literal) ? 0 : path.lastIndexOf(sep, special)) + 1;
  const pattern = path.slice(cut).replace(/\/+$/, '');
  return { literal, glob: { folder: toLocation(path.slice(0, cut) || '.'), pattern } };
}

/** The files that a path names, in order of name. */
export async function findFiles(store: Store, path: PathPattern): Promise<ObjectInfo[]> {
  const named = await findLiteral(store, path.literal);
  if (named) return named;
  if (path.list) {
    const found: ObjectInfo[][] = [];
    for (const member of path.list) found.push(await findFiles(store, member));
    return found.flat();
  }
  if (!path.glob) {
    throw new InputError(
      `Input path does not exist: ${path.literal}. Check the spelling` +
        (isS3(path.literal) ? ', or end it with * to read every key that begins so.' : '.'),
    );
  }
  const matches = await findGlob(store, path.glob.folder, path.glob.pattern);
  if (matches.length > 0) return matches;
  throw new InputError(
    `No file matches ${path.literal}. Check the pattern; names that start with _ or . are skipped.`,
  );
}

/** Undefined when nothing is there; no files when a folder is there that holds none. */
async function findLiteral(store: Store, location: Location): Promise<ObjectInfo[] | undefined> {
  const isFolder = isS3(location) && (location.endsWith('/') || splitS3(location).key === '');
  const file = isFolder ? undefined : await store.head(location);
  if (file && !(isS3(location) && file.size === 0)) return [file];

  let exists = !isS3(location) && isDirectory(location);
  const files: ObjectInfo[] = [];
  for await (const object of store.list(location)) {
    exists = true;
    if (isVisible(namesBelow(location, object))) files.push(object);
  }
  // Some tools mark a folder with an empty object of the folder's own name.
  return exists ? files.sort(byName) : file && [file];
}

async function findGlob(store: Store, folder: Location, pattern: string): Promise<ObjectInfo[]> {
  const { default: picomatch } = await import('picomatch');
  // As in Hadoop, parentheses, bars and a leading `!` are ordinary characters.
  const matcher = (glob: string) => {
    const escaped = glob.replace(/\\.|[()|+"]/g, (found) => (found.length > 1 ? found : `\\${found}`));
    const options = { nonegate: true, noextglob: true, posix: true, literalBrackets: false, flags: 's' };
    return picomatch(escaped, { ...options, fastpaths: false });
  };
  const matches = matcher(pattern);
  const first = pattern.split('/')[0];
  const canPrune = !isS3(folder) && isDirectory(folder) && !/\*\*|\{[^}]*$/.test(first);

  const files: ObjectInfo[] = [];
  const consider = (object: ObjectInfo) => {
    const names = namesBelow(folder, object);
    if (isVisible(names) && names.some((_, i) => matches(names.slice(0, i + 1).join('/'))))
      files.push(object);
  };
  if (canPrune) {
    // `*.txt` must not walk every folder that lies beside the files.
    const entered = matcher(first);
    for (const name of readdirSync(folder).filter((name) => entered(name))) {
      const file = await store.head(joinLocation(folder, name));
      if (file) consider(file);
      else for await (const object of store.list(joinLocation(folder, name))) consider(object);
    }
  } else {
    for await (const object of store.list(folder)) consider(object);
  }
  return files.sort(byName);
}

function namesBelow(folder: Location, { location }: ObjectInfo): string[] {
  const separator = isS3(folder) ? '/' : sep;
  return location.slice(folder.length + (folder.endsWith(separator) ? 0 : 1)).split(separator);
}

function isVisible(names: string[]): boolean {
  const last = names[names.length - 1];
  const isMarker = last === '' || last.endsWith('_$folder$');
  return !isMarker && !names.some((name) => name.startsWith('_') || name.startsWith('.'));
}

function isDirectory(path: string): boolean {
  let stats;
  try {
    stats = statSync(path);
  } catch {
    return false;
  }
  if (stats.isDirectory() || stats.isFile()) return stats.isDirectory();
  throw new InputError(
    `${path} is a pipe or device, which tasks cannot read by range. Save it to a file first.`,
  );
}

const byName = (a: ObjectInfo, b: ObjectInfo): number => (a.location < b.location ? -1 : 1);
