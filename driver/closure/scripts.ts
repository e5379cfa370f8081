import { readFileSync } from 'node:fs';
import { findSourceMap, SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  callFrames,
  hasInspector,
  internalsOf,
  listScripts,
  type Position,
  type ScriptEvent,
} from './inspector.ts';

/** A place in the file that the user wrote. Lines and columns count from 0. */
export interface Place {
  file: string;
  line: number;
  column: number;
}

const toPath = (url: string): string => (url.startsWith('file:') ? fileURLToPath(url) : url);

/** One script that V8 has compiled. */
export class Script {
  readonly file: string;
  /** Known once the scripts have been listed. */
  details?: ScriptEvent;
  private text?: string;
  private map?: SourceMap | null;

  constructor(
    readonly id: string,
    readonly url: string,
  ) {
    this.file = toPath(url) || '<anonymous>';
  }

  get sourceMap(): SourceMap | undefined {
    if (this.map === undefined) this.map = (this.url && findSourceMap(this.url)) || this.inlineMap();
    return this.map ?? undefined;
  }

  /** Node knows no source map of a script that a test runner compiled by itself. */
  private inlineMap(): SourceMap | null {
    const base64 = /^data:.*?;base64,(.*)/.exec(this.details?.sourceMapURL ?? '')?.[1];
    try {
      return base64
        ? new SourceMap(JSON.parse(Buffer.from(base64, 'base64').toString()) as SourceMapPayload)
        : null;
    } catch {
      return null;
    }
  }

  /** Where a position came from; `exact` is false when the source map has only an earlier position. */
  placeOf(line: number, column: number): Place & { exact: boolean } {
    const entry: Partial<SourceMapping> = this.sourceMap?.findEntry(line, column) ?? {};
    if (entry.originalSource === undefined) return { file: this.file, line, column, exact: !this.sourceMap };
    const source = toPath(entry.originalSource);
    return {
      file: isAbsolute(source) ? source : resolve(dirname(this.file), source),
      line: entry.originalLine ?? line,
      column: entry.originalColumn ?? column,
      exact: entry.generatedLine === line && entry.generatedColumn === column,
    };
  }

  /** The text that V8 compiled. The file on disk serves if it holds `sample`, which a loader would have changed. */
  source(sample: string): string {
    if (this.text !== undefined) return this.text;
    try {
      const onDisk = this.sourceMap || this.details ? '' : readFileSync(this.file, 'utf8');
      if (onDisk.includes(sample)) return (this.text = onDisk);
    } catch {
      // Not every script is a file.
    }
    return (this.text = listScripts(note, this.id) ?? '');
  }

  offsetIn(source: string, { lineNumber, columnNumber }: Position): number {
    const { startLine = 0, startColumn = 0 } = this.details ?? {};
    if (lineNumber === startLine) return columnNumber - startColumn;
    const lineEnd = /\r\n|[\n\r\u2028\u2029]/g;
    for (let line = startLine; line < lineNumber; line++) lineEnd.exec(source);
    return lineEnd.lastIndex + columnNumber;
  }
}

const scripts = new Map<string, Script>();

function scriptAt(id: string, url: string): Script {
  if (!scripts.has(id)) scripts.set(id, new Script(id, url));
  return scripts.get(id)!;
}

function note(event: ScriptEvent): void {
  scriptAt(event.scriptId, event.url).details = event;
}

/** A callback's script is nearly always on the call stack, which spares listing all scripts (20 ms or more). */
function scriptOf({ scriptId }: Position): Script {
  if (!scripts.has(scriptId) && !process.env.VITEST) {
    const frame = callFrames().find((frame) => frame.scriptId === scriptId);
    if (frame && !frame.url.includes('node_modules')) scriptAt(scriptId, frame.url);
  }
  if (!scripts.has(scriptId)) listScripts(note);
  return scriptAt(scriptId, '');
}

/** The ES modules seen so far, in the order in which they were loaded. */
export const esModules = (): Script[] =>
  [...scripts.values()]
    .filter((script) => script.details?.isModule)
    .sort((a, b) => Number(a.id) - Number(b.id));

const homes = new WeakMap<object, Script | undefined>();

/** The script that defines a function; none for a native or bound one. */
export function homeOf(fn: object, position?: Position): Script | undefined {
  if (!homes.has(fn)) {
    if (!position && hasInspector()) ({ position } = internalsOf(fn));
    homes.set(fn, position && scriptOf(position));
  }
  return homes.get(fn);
}
