const bytesOf = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/**
 * A flat record of a tree of plain data, which tells whether the tree has changed since. That check is far cheaper
 * than encoding or decoding the tree again, so large captured data costs little after its first use.
 */
export class Imprint {
  /** Every object of the tree, breadth first. The order survives the record codec. */
  readonly objects: object[];
  /** The shallow contents of each object in turn. */
  private readonly contents: unknown[] = [];

  private constructor(root: unknown) {
    this.objects = typeof root === 'object' && root !== null ? [root] : [];
  }

  /** `admit` sees each value before it is read, with its depth, and ends the walk by returning false. */
  static take(root: unknown): Imprint;
  static take(root: unknown, admit: (value: unknown, depth: number) => boolean): Imprint | undefined;
  static take(root: unknown, admit?: (value: unknown, depth: number) => boolean): Imprint | undefined {
    if (admit?.(root, 0) === false) return undefined;
    const imprint = new Imprint(root);
    const { objects, contents } = imprint;
    for (let index = 0, depth = 1, levelEnd = 1; index < objects.length; index++) {
      if (index === levelEnd) [depth, levelEnd] = [depth + 1, objects.length];
      const object = objects[index];
      if (ArrayBuffer.isView(object)) {
        contents.push(Buffer.from(bytesOf(object)));
        continue;
      }
      const start = contents.length;
      imprint.record(object);
      for (let at = start + 1; at < contents.length; at++) {
        const value = contents[at];
        if (admit?.(value, depth) === false) return undefined;
        if (typeof value === 'object' && value !== null) objects.push(value);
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
    else for (const key in object) contents.push(key, (object as Record<string, unknown>)[key]);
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
      const value = (object as Record<string, unknown>)[key];
      if (key !== contents[at++] || !Object.is(value, contents[at++])) return -1;
    }
  }
  return at;
}
