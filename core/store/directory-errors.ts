import { FulgurError, messageOf, StorageError, type StorageFault } from '../errors.ts';
import type { Location } from './store.ts';

export const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

/** The path names no file: it is absent, a folder, below a file, or a link that leads nowhere. */
export const isAbsent = (error: unknown): boolean =>
  ['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP'].includes(codeOf(error));

type Action = 'read' | 'write' | 'list' | 'delete';

export function directoryError(cause: unknown, action: Action, location: Location): Error {
  if (cause instanceof FulgurError) return cause;
  const [fault, reason] = explain(cause, action);
  return new StorageError(`Cannot ${action} ${location}: ${reason}`, { fault, location, cause });
}

function explain(error: unknown, action: Action): [StorageFault, string] {
  if (action === 'read' && isAbsent(error)) return ['missing', 'there is no such file. Check the path.'];
  switch (codeOf(error)) {
    case 'ENOSPC':
    case 'EDQUOT':
    case 'EFBIG':
      return ['full', 'the disk is full. Free some space, or use a folder on a larger disk or an s3:// one.'];
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
      return ['denied', 'permission is denied. Grant this user access, or choose another path.'];
    case 'EEXIST':
    case 'ENOTDIR':
      return ['denied', 'a file stands where a folder is needed. Move it, or choose another path.'];
    case 'EISDIR':
      return ['denied', 'a folder has that name. Move it, or choose another path.'];
    case 'ENAMETOOLONG':
      return ['denied', 'the name is too long for this file system. Choose a shorter one.'];
    case 'EMFILE':
    case 'ENFILE':
      return ['unavailable', 'too many files are open. Raise the limit with `ulimit -n`.'];
    default:
      return ['unavailable', `${messageOf(error)}. Check the disk and the path.`];
  }
}
