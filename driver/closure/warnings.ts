// Code that runs in a task, but not as its author is likely to expect.
import { types } from 'node:util';
import { isStandardGlobal } from './builtins.ts';
import { valuesAlong } from './namespaces.ts';
import type { FreeVariable } from './syntax.ts';
import type { Walk } from './walk.ts';

const ADDERS = new Set(['push', 'unshift', 'add', 'set']);

const lostUpdate = (where: string, change: string): string =>
  `The function at ${where} ${change}, a variable from outside it. Each task changes only its own copy, and the ` +
  'driver sees nothing. To get a result back, use an accumulator such as sc.longAccumulator(), or an action.';

export function warnOfAssignment(walk: Walk, where: string, { name }: FreeVariable): void {
  walk.host.warn(lostUpdate(where, `assigns to ${name}`), where.replace(/\d+$/, name));
}

/** A callback that only writes to an object, and never reads it, must be meant to change the driver's. */
export function warnOfBlindWrites(
  walk: Walk,
  where: () => string,
  { name, uses }: FreeVariable,
  value: unknown,
): void {
  const collection = Array.isArray(value) || types.isMap(value) || types.isSet(value);
  const blind = uses.every(({ path, call, written }) =>
    collection ? call && path.length === 1 && ADDERS.has(path[0]) : written && path.length > 0,
  );
  if (blind && value !== globalThis && value !== process)
    walk.host.warn(lostUpdate(where(), `changes ${name}`));
}

/** `values` are those along `path`, starting with the variable's own. */
export function warnOfWorkerState(walk: Walk, where: () => string, root: unknown, path: string[]): void {
  const values = valuesAlong(walk, root, path);
  const variable = path[values.indexOf(process.env)];
  if (variable !== undefined && walk.host.lacksOnLambda(variable)) {
    walk.host.warn(
      `The function at ${where()} reads process.env.${variable}, which a task on Lambda would not have. ` +
        `Name it in the Context's env option, or read it into a variable on the driver.`,
    );
  }
  const global = path[values.indexOf(globalThis)];
  if (global !== undefined && Object.hasOwn(globalThis, global) && !isStandardGlobal(global, globalThis)) {
    walk.host.warn(
      `The function at ${where()} uses globalThis.${global}, and a task has globals of its own. ` +
        'Read it into a variable on the driver, and use that.',
    );
  }
}
