import type { ByteWriter } from './bytes.ts';
import type { ClassTable } from './classes.ts';
import { Column, NULL_PROTOTYPE, PLAIN_OBJECT } from './column.ts';
import {
  assertFinite,
  assertNoStrayField,
  FIRST_BINARY_KIND,
  type Kind,
  kindOf,
  unknownClass,
} from './kinds.ts';
import { sum, writeNumbers, writeStrings } from './primitives.ts';
import { writeVectors } from './vectors.ts';

type Fields = Record<string, unknown>;

const LONGEST_TUPLE = 4;
const WIDEST_STRUCT = 200;
/** Ordinary records reach neither, so they never pay for the search for cycles. */
const SUSPECT_DEPTH = 24;
const SUSPECT_VALUES = 2 ** 22;

/** Writes a list of records as the columns that `column.ts` describes. */
export class Encoder {
  private depth = 0;
  private finite = false;

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassTable,
    private readonly records: readonly unknown[],
  ) {}

  column(values: readonly unknown[]): void {
    if (values.length === 0) return this.out.u8(Column.undefined);
    if (++this.depth === SUSPECT_DEPTH) this.refuseCycles();
    const kind = kindOf(values[0]);
    if (allOfKind(values, kind)) this.uniform(kind, values);
    else this.mixed(groupBy(values, kindOf), (group) => this.column(group));
    this.depth--;
  }

  pairs(keys: readonly unknown[], values: readonly unknown[]): void {
    this.out.u8(Column.tuple);
    this.out.u8(2);
    this.column(keys);
    this.column(values);
  }

  private refuseCycles(): void {
    if (!this.finite) assertFinite(this.records);
    this.finite = true;
  }

  private uniform(kind: Kind, values: readonly unknown[]): void {
    const { out } = this;
    // A match's `indices` have its groups, and no index.
    if (kind === Column.array && 'groups' in (values[0] as object)) kind = Column.match;
    // Searching every value would take longer than encoding it, and a column's values are usually made alike.
    assertNoStrayField(values[0], kind);
    if (typeof kind !== 'number') return this.objects(kind, values as Fields[]);
    if (kind === Column.float64) return writeNumbers(out, values as number[]);
    if (kind === Column.string) return writeStrings(out, values as string[]);
    if (kind === Column.array) return this.arrays(values as unknown[][]);
    if (kind >= FIRST_BINARY_KIND) return this.binaries(kind, values as (ArrayBufferView | ArrayBuffer)[]);
    out.u8(kind);
    switch (kind) {
      case Column.boolean:
        return values.forEach((value) => out.u8(value ? 1 : 0));
      case Column.bigint:
        return this.column((values as bigint[]).map((value) => value.toString(16)));
      case Column.date:
        return this.column((values as Date[]).map((date) => date.getTime()));
      case Column.regExp:
        this.column((values as RegExp[]).map((pattern) => pattern.source));
        return this.column((values as RegExp[]).map((pattern) => pattern.flags));
      case Column.match:
        this.arrays(values as unknown[][]);
        return this.column(
          (values as unknown[][]).map((match) =>
            Object.fromEntries(Object.entries(match).slice(match.length)),
          ),
        );
      case Column.set:
        return this.lists((values as Set<unknown>[]).map((set) => [...set]));
      case Column.map:
      case Column.valueMap:
        this.lists((values as Map<unknown, unknown>[]).map((map) => [...map.keys()]));
        return this.column(flatten((values as Map<unknown, unknown>[]).map((map) => [...map.values()])));
    }
  }

  private mixed({ groups, memberships }: Grouping, write: (group: unknown[]) => void): void {
    this.out.u8(Column.mixed);
    writeNumbers(this.out, memberships);
    this.out.u32(groups.length);
    for (const group of groups) {
      this.out.u32(group.length);
      write(group);
    }
  }

  private arrays(arrays: unknown[][]): void {
    const { length } = arrays[0];
    let tuples = length >= 2 && length <= LONGEST_TUPLE;
    for (let i = 1; tuples && i < arrays.length; i++) tuples = arrays[i].length === length;
    if (!tuples) {
      this.out.u8(Column.array);
      return this.lists(arrays);
    }
    this.out.u8(Column.tuple);
    this.out.u8(length);
    for (let position = 0; position < length; position++) {
      const column = new Array<unknown>(arrays.length);
      for (let i = 0; i < arrays.length; i++) column[i] = arrays[i][position];
      this.column(column);
    }
  }

  private lists(lists: unknown[][]): void {
    const lengths = lists.map((list) => list.length);
    const total = sum(lengths);
    if (total > SUSPECT_VALUES) this.refuseCycles();
    writeNumbers(this.out, lengths);
    if (!writeVectors(this.out, lists, total)) this.column(flatten(lists, total));
  }

  private binaries(kind: number, values: (ArrayBufferView | ArrayBuffer)[]): void {
    const { out } = this;
    out.u8(Column.binary);
    out.u8(kind - FIRST_BINARY_KIND);
    writeNumbers(
      out,
      values.map((value) => value.byteLength),
    );
    for (const value of values) {
      const at = out.claim(value.byteLength);
      out.buffer.set(bytesOf(value), at);
    }
  }

  private objects(prototype: object | null, objects: Fields[]): void {
    const classId = this.classId(prototype);
    if (this.struct(classId, objects)) return;
    const shapes = groupBy(objects, (object) => JSON.stringify(Object.keys(object)));
    if (shapes.groups.length === 1 || shapes.groups.length * 8 > objects.length) {
      return this.dictionary(classId, objects);
    }
    this.mixed(shapes, (group) => this.objects(prototype, group as Fields[]));
  }

  private classId(prototype: object | null): string {
    if (prototype === Object.prototype) return PLAIN_OBJECT;
    if (prototype === null) return NULL_PROTOTYPE;
    const id = this.classes.idOf(prototype);
    if (id === undefined) throw unknownClass(prototype.constructor?.name || 'an unnamed class');
    return id;
  }

  /** False, with nothing written, unless all the objects have the same few names in the same order. */
  private struct(classId: string, objects: Fields[]): boolean {
    const names = Object.keys(objects[0]);
    if (names.length > WIDEST_STRUCT) return false;
    const columns = names.map(() => new Array<unknown>(objects.length));
    for (let i = 0; i < objects.length; i++) {
      const object = objects[i];
      let field = 0;
      // for-in reads fields by their cached offsets, which a look-up by name cannot.
      for (const name in object) {
        if (name !== names[field]) return false;
        columns[field++][i] = object[name];
      }
      if (field !== names.length) return false;
    }
    this.out.u8(Column.struct);
    this.out.u32(names.length);
    writeStrings(this.out, [classId, ...names]);
    for (const column of columns) this.column(column);
    return true;
  }

  private dictionary(classId: string, objects: Fields[]): void {
    this.out.u8(Column.dictionary);
    writeStrings(this.out, [classId]);
    this.lists(objects.map((object) => Object.keys(object)));
    this.column(flatten(objects.map((object) => Object.values(object))));
  }
}

function allOfKind(values: readonly unknown[], kind: Kind): boolean {
  let i = 1;
  if (kind === Column.float64) while (i < values.length && typeof values[i] === 'number') i++;
  else if (kind === Column.string) while (i < values.length && typeof values[i] === 'string') i++;
  else while (i < values.length && kindOf(values[i]) === kind) i++;
  return i === values.length;
}

interface Grouping {
  groups: unknown[][];
  memberships: number[];
}

function groupBy<T>(values: readonly T[], labelOf: (value: T) => unknown): Grouping {
  const indexes = new Map<unknown, number>();
  const groups: unknown[][] = [];
  const memberships = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) {
    const label = labelOf(values[i]);
    let index = indexes.get(label);
    if (index === undefined) indexes.set(label, (index = groups.push([]) - 1));
    groups[index].push(values[i]);
    memberships[i] = index;
  }
  return { groups, memberships };
}

/** Several times faster than `Array.prototype.flat`. */
function flatten(lists: unknown[][], total = sum(lists.map((list) => list.length))): unknown[] {
  if (lists.length === 1) return lists[0];
  const all = new Array<unknown>(total);
  for (let i = 0, at = 0; i < lists.length; i++) {
    const list = lists[i];
    for (let j = 0; j < list.length; j++) all[at++] = list[j];
  }
  return all;
}

function bytesOf(value: ArrayBufferView | ArrayBuffer): Uint8Array {
  if (value instanceof Uint8Array) return value;
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value);
}
