// One function's text, place and surroundings, as the driver sees them now.
import { isAbsolute, relative } from 'node:path';
import type { Origin } from './factory-code.ts';
import { hasInspector, type Internals, internalsOf, type Scope } from './inspector.ts';
import { Outline } from './outline.ts';
import { Refusal } from './refusal.ts';
import { homeOf, type Script } from './scripts.ts';
import { type Syntax, syntaxOf } from './syntax.ts';

export interface Found {
  value: unknown;
  /** The scope that declares the variable, and those around it. */
  scopes: Scope[];
}

const strictness = new WeakMap<Script, Map<string, boolean>>();

export class FunctionSource {
  readonly syntax: Syntax;
  readonly origin: Origin;
  readonly internals?: Internals;
  readonly script?: Script;

  /** `isCallback`: the function was handed to Fulgur itself, and not reached through another. */
  constructor(
    readonly fn: object & { name?: unknown },
    site: string,
    isCallback: boolean,
  ) {
    const syntax = (this.syntax = syntaxOf(fn));
    const closed = syntax.variables.length + syntax.imports.length === 0 && !syntax.class;
    // A short nameless arrow is written where it is passed, so the inspector could add nothing.
    const inline = isCallback && syntax.concise && !syntax.modeMatters && fn.name === '';
    if (!closed || (!inline && hasInspector())) this.internals = internalsOf(fn);
    const position = this.internals?.position;
    this.script = position && homeOf(fn, position);
    const [, file = site, line = '1'] = /^(.*?):(\d+)(?::\d+)?$/.exec(site) ?? [];
    this.origin = position
      ? { script: this.script!, position }
      : { site: { file, line: Number(line) - 1, column: 0 } };
  }

  /** `file:line`, for messages. */
  readonly where = (): string => {
    const { origin } = this;
    const { file, line } =
      'site' in origin
        ? origin.site
        : origin.script.placeOf(origin.position.lineNumber, origin.position.columnNumber);
    const nearby = isAbsolute(file) ? relative(process.cwd(), file) : file;
    return `${nearby.startsWith('..') ? file : nearby}:${line + 1}`;
  };

  private get outline(): Outline {
    return new Outline(this.script!, this.internals!.position!, this.syntax.text);
  }

  isStrict(): boolean {
    const { syntax, internals, script } = this;
    if (!syntax.modeMatters || syntax.class) return false;
    if (!internals || !script || internals.scopes.some(({ description }) => description === 'Module'))
      return true;
    if (!strictness.has(script)) strictness.set(script, new Map());
    const known = strictness.get(script)!;
    const key = `${internals.position!.lineNumber}:${internals.position!.columnNumber}`;
    if (!known.has(key)) known.set(key, script.url.startsWith('node:') || this.outline.isStrict());
    return known.get(key)!;
  }

  /** Looks a free variable up. The result has no scopes when the name means the function itself. */
  find(name: string): Found | undefined {
    const all = this.internals!.scopes;
    const index = all.findIndex(({ object, description }) =>
      description === 'Global' || description === 'With Block' ? name in object : Object.hasOwn(object, name),
    );
    const isSelf = name === this.syntax.selfName;
    if (index < 0) return isSelf ? { value: this.fn, scopes: [] } : undefined;
    let value: unknown;
    let early: boolean;
    try {
      value = all[index].object[name];
      early =
        value === undefined && all[index].description !== 'Global' && this.outline.isBeforeDeclaration(name);
    } catch {
      early = true;
    }
    if (isSelf && (early || value !== this.fn) && !this.outline.isDeclaration())
      return { value: this.fn, scopes: [] };
    if (!early) return { value, scopes: all.slice(index) };
    const remedy =
      'A function takes its values when it is passed to Fulgur: move the declaration above that call.';
    throw new Refusal('which has no value yet', remedy, name);
  }
}
