const bytesOf = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/**
 * A flat record of plain data, which tells whether the data has changed since. That check is far cheaper than
 * encoding or decoding it again, so large captured data costs little after its first use.
 */
export class Imprint {
  /** Every object once, breadth first. The order survives encoding. */
  readonly objects: object[] = [];
  readonly indexes = new Map<object, number>();
  /** For each object in turn, a count and then that many keys and values; or a copy of a view's bytes. */
  readonly contents: unknown[] = [];
  /** Whether no object is reached twice. */
  isTree = true;
  depth = 0;

  /** `admit` sees each primitive, and each object before it is read. It ends the walk by returning false. */
  static take(root: unknown): Imprint;
  static take(root: unknown, admit: (value: unknown) => boolean): Imprint | undefined;
  static take(root: unknown, admit?: (value: unknown) => boolean): Imprint | undefined {
    if (admit?.(root) === false) return undefined;
    const imprint = new Imprint();
    const { objects, indexes, contents } = imprint;
    if (typeof root === 'object' && root !== null) indexes.set(root, objects.push(root) - 1);
    for (let index = 0, levelEnd = 0; index < objects.length; index++) {
      if (index === levelEnd) [imprint.depth, levelEnd] = [imprint.depth + 1, objects.length];
      const object = objects[index];
      if (ArrayBuffer.isView(object)) {
        contents.push(Buffer.from(bytesOf(object)));
        continue;
      }
      const start = contents.length;
      imprint.record(object);
      for (let at = start + 1; at < contents.length; at++) {
        const value = contents[at];
        const isObject = typeof value === 'object' && value !== null;
        if (isObject && indexes.has(value)) imprint.isTree = false;
        else if (admit?.(value) === false) return undefined;
        else if (isObject) indexes.set(value, objects.push(value) - 1);
      }
    }
    return imprint;
  }

  private record(object: object): void {
    const { contents } = this;
    const start = contents.push(0) - 1;
    if (Array.isArray(object) || object instanceof Set) for (const item of object) contents.push(item);
    else if (object instanceof Map) object.forEach((value, key) => contents.push(key, value));
    else if (object instanceof Date) contents.push(object.getTime());
    else for (const key of Object.keys(object)) contents.push(key, (object as Record<string, unknown>)[key]);
    contents[start] = contents.length - start - 1;
  }

  /** Whether every object still holds exactly what it held. */
  isIntact(): boolean {
    const { contents } = this;
    let at = 0;
    for (const object of this.objects) {
      const first = contents[at++];
      if (typeof first !== 'number') {
        if (!bytesOf(object as ArrayBufferView).equals(first as Buffer)) return false;
        continue;
      }
      if (compare(object, contents, at) !== at + first) return false;
      at += first;
    }
    return true;
  }
}

/** Returns where the object's contents end, or -1 at the first difference. */
function compare(object: object, contents: unknown[], at: number): number {
  if (Array.isArray(object)) {
    for (let index = 0; index < object.length; index++) {
      if (!Object.is(object[index], contents[at++])) return -1;
    }
  } else if (object instanceof Map) {
    for (const [key, value] of object) {
      if (!Object.is(key, contents[at++]) || !Object.is(value, contents[at++])) return -1;
    }
  } else if (object instanceof Set) {
    for (const item of object) if (!Object.is(item, contents[at++])) return -1;
  } else if (object instanceof Date) {
    if (!Object.is(object.getTime(), contents[at++])) return -1;
  } else {
    for (const key in object) {
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      const value = (object as Record<string, unknown>)[key];
      if (key !== contents[at++] || !Object.is(value, contents[at++])) return -1;
    }
  }
  return at;
}
