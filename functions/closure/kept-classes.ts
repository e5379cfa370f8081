// V8 ties optimised code to the classes that it has seen. If each task made a job's classes anew, code that handles
// their instances would soon run several times slower. So a worker keeps them for as long as no task changes them.
import type { Head } from '../../core/closure/graph.ts';
import type { PackageBundle } from '../../core/closure/package-bundle.ts';

const UNCHANGING = new Set<Head['kind']>(['reference', 'symbol', 'alias', 'loader', 'broadcast']);
const TRANSPARENT = new Set<Head['kind']>(['object', 'array', 'map', 'set', 'bound', 'prototype', 'member']);

function isTransparent(head: Head): boolean {
  if (head.kind === 'instance') return head.type[0] === 'RegExp' || head.type[0] === 'Intl';
  return head.kind === 'function' ? !head.hiddenState : TRANSPARENT.has(head.kind);
}

function contentsOf(object: object): unknown[] {
  const contents: unknown[] = [Reflect.getPrototypeOf(object)];
  for (const key of Reflect.ownKeys(object)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(object, key)!;
    contents.push(key, 'value' in descriptor ? descriptor.value : descriptor.get);
  }
  if (object instanceof Map) Map.prototype.forEach.call(object, (value, key) => contents.push(key, value));
  if (object instanceof Set) Set.prototype.forEach.call(object, (item) => contents.push(item));
  return contents;
}

/** The classes of one job, as a worker has made them. */
export class KeptClasses {
  readonly bySnapshot = new Map<string, object>();
  readonly prototypes = new Map<string, object>();
  private readonly objects: object[] = [];
  private contents?: unknown[][];
  private opaque = false;

  constructor(private readonly bundle: PackageBundle | undefined) {}

  readonly watch = (head: Head, value: unknown): void => {
    if (isTransparent(head)) this.objects.push(value as object);
    else if (!UNCHANGING.has(head.kind)) this.opaque = true;
  };

  /** Notes how the classes are when they are new. */
  seal(): void {
    if (!this.opaque) this.contents = this.objects.map(contentsOf);
  }

  isAsNew(bundle: PackageBundle | undefined): boolean {
    const same = (before: unknown[], index: number) => {
      const now = contentsOf(this.objects[index]);
      return now.length === before.length && now.every((value, at) => Object.is(value, before[at]));
    };
    return bundle === this.bundle && this.contents?.every(same) === true;
  }
}
