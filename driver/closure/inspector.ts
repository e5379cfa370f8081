// The only file that talks to V8's inspector. The session is in-process, so it answers at once and opens no port.
import type { Debugger, Runtime, Session } from 'node:inspector';
import { requireBuiltin } from '../../core/closure/package-bundle.ts';
import { Refusal } from './refusal.ts';

/** A place in a script as V8 runs it, before any source map. Lines and columns count from 0. */
export interface Position {
  scriptId: string;
  lineNumber: number;
  columnNumber: number;
}

/** A copy of one scope's variables. `description` is "Module", "Script", "Global", "Block", "Closure (name)"... */
export interface Scope {
  description: string;
  object: Record<string, unknown>;
}

/** Newer versions of V8 throw when a variable is read before its declaration. */
export const valuesIn = ({ object }: Scope): unknown[] =>
  Object.keys(object).map((name) => {
    try {
      return object[name];
    } catch {
      return undefined;
    }
  });

export interface Internals {
  /** Absent for native and bound functions. */
  position?: Position;
  /** Innermost first. */
  scopes: Scope[];
  bound?: { target: object; self: unknown; args: unknown[] };
  /** The entries of a WeakMap or WeakSet. */
  entries?: ArrayLike<unknown>;
  privates: Map<string, unknown>;
}

const objectGroup = 'fulgur';
/** Values pass to and from the inspector through this object. */
const hatch: { value?: unknown } = {};
let connection: { session: Session; hatchId: string } | undefined;

function send<T>(session: Session, method: string, params?: object): T {
  let outcome: { error: Error | null; result?: object } | undefined;
  session.post(method, params, (error, result) => (outcome = { error, result }));
  if (!outcome || outcome.error) throw outcome?.error ?? new Error(`${method} did not answer`);
  return outcome.result as T;
}

function connect(): { session: Session; hatchId: string } {
  if (connection) return connection;
  const name = '__fulgurHatch';
  try {
    const session = new (requireBuiltin('node:inspector') as { Session: new () => Session }).Session();
    session.connect();
    Reflect.set(globalThis, name, hatch);
    const { result } = send<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: name });
    if (result.subtype === 'error') throw new Error('Fulgur is loaded in a vm context');
    return (connection = { session, hatchId: result.objectId! });
  } catch (error) {
    throw new Refusal(
      `whose variables cannot be read, because node:inspector is not available (${(error as Error).message})`,
      'Run the driver on a standard build of Node, outside its permission model and any vm sandbox.',
    );
  } finally {
    Reflect.deleteProperty(globalThis, name);
  }
}

export function hasInspector(): boolean {
  try {
    return Boolean(connect());
  } catch {
    return false;
  }
}

const post = <T>(method: string, params?: object): T => send<T>(connect().session, method, params);

function callOnHatch(functionDeclaration: string, values: Runtime.CallArgument[] = []): Runtime.RemoteObject {
  const params = { objectId: connect().hatchId, functionDeclaration, arguments: values, objectGroup };
  return post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', params).result;
}

function withRemote<T>(value: object, use: (objectId: string) => T): T {
  connect();
  hatch.value = value;
  try {
    return use(callOnHatch('function () { return this.value }').objectId!);
  } finally {
    hatch.value = undefined;
    post('Runtime.releaseObjectGroup', { objectGroup });
  }
}

type Named = { name: string; value?: Runtime.RemoteObject };
const WANTED = /^#|^\[\[(Scopes|TargetFunction|BoundThis|BoundArgs|Entries)/;

export function internalsOf(value: object): Internals {
  return withRemote(value, (objectId) => {
    const { internalProperties = [], privateProperties = [] } = post<Record<string, Named[] | undefined>>(
      'Runtime.getProperties',
      { objectId, ownProperties: true },
    );
    const wanted = [...internalProperties, ...privateProperties].filter(
      (p) => p.value && WANTED.test(p.name),
    );
    callOnHatch(
      'function (...values) { this.value = values }',
      wanted.map(({ value }) => {
        const { objectId, unserializableValue } = value!;
        return objectId ? { objectId } : { unserializableValue, value: value!.value as unknown };
      }),
    );
    const live = new Map(wanted.map(({ name }, index) => [name, (hatch.value as unknown[])[index]]));
    const list = <T>(name: string) => Array.from((live.get(name) ?? []) as ArrayLike<T>);
    const target = live.get('[[TargetFunction]]') as object | undefined;
    return {
      position: internalProperties.find((p) => p.name === '[[FunctionLocation]]')?.value?.value as Position,
      scopes: list<Scope>('[[Scopes]]'),
      bound: target && { target, self: live.get('[[BoundThis]]'), args: list('[[BoundArgs]]') },
      entries: list('[[Entries]]'),
      privates: live,
    };
  });
}

/** The calls now in progress, innermost first. Unlike the list of scripts, this costs next to nothing. */
export function callFrames(): Runtime.CallFrame[] {
  post('Runtime.enable');
  const { stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = 64;
    type Details = { exceptionDetails?: Runtime.ExceptionDetails };
    const details = withRemote(new Error(), (errorObjectId) =>
      post<Details>('Runtime.getExceptionDetails', { errorObjectId }),
    );
    return details.exceptionDetails?.stackTrace?.callFrames ?? [];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
    post('Runtime.disable');
  }
}

export type ScriptEvent = Debugger.ScriptParsedEventDataType;

/** Reports every script that V8 holds, and gives the source of one if asked. */
export function listScripts(found: (script: ScriptEvent) => void, sourceOf?: string): string | undefined {
  const { session } = connect();
  const listener = ({ params }: { params: ScriptEvent }) => found(params);
  session.on('Debugger.scriptParsed', listener);
  try {
    post('Debugger.enable');
    if (sourceOf === undefined) return undefined;
    return post<{ scriptSource: string }>('Debugger.getScriptSource', { scriptId: sourceOf }).scriptSource;
  } finally {
    post('Debugger.disable');
    session.off('Debugger.scriptParsed', listener);
  }
}
