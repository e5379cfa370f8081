import { valueMapOf } from '../keys/value-map.ts';
import type { ByteReader } from './bytes.ts';
import { classNameOf, type ClassTable } from './classes.ts';
import { BINARY_TYPES, Column, NULL_PROTOTYPE, PLAIN_OBJECT } from './column.ts';
import { unknownClass } from './kinds.ts';
import { buildStructs, define } from './objects.ts';
import { readDoubles, readIntegers, readStrings, sum } from './primitives.ts';
import { readVectors } from './vectors.ts';

/** Reads what `Encoder` wrote. The values share no memory with the bytes, so callbacks may change them. */
export class Decoder {
  constructor(
    private readonly from: ByteReader,
    private readonly classes: ClassTable,
  ) {}

  column<T = unknown>(count: number): T[] {
    return this.body(this.from.u8(), count) as T[];
  }

  /** What `Encoder.pairs` wrote, as its two columns. */
  pairs(count: number): [keys: unknown[], values: unknown[]] {
    this.from.take(2);
    return [this.column(count), this.column(count)];
  }

  private body(type: number, count: number): unknown[] {
    const { from } = this;
    switch (type) {
      case Column.undefined:
        return new Array<unknown>(count).fill(undefined);
      case Column.null:
        return new Array<unknown>(count).fill(null);
      case Column.boolean:
        return readIntegers(from, count, 1).map(Boolean);
      case Column.uint8:
        return readIntegers(from, count, 1);
      case Column.int16:
        return readIntegers(from, count, 2);
      case Column.int32:
        return readIntegers(from, count, 4);
      case Column.float64:
        return readDoubles(from, count);
      case Column.string:
        return readStrings(from, this.column(count));
      case Column.bigint:
        return this.column<string>(count).map((hex) =>
          hex[0] === '-' ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`),
        );
      case Column.date:
        return this.column<number>(count).map((time) => new Date(time));
      case Column.regExp:
        return this.tuples(count, 2).map(([source, flags]) => new RegExp(source as string, flags as string));
      case Column.tuple:
        return this.tuples(count, from.u8());
      case Column.array:
        return this.lists(this.column(count));
      case Column.match:
        return this.tuples(count, 2).map(([match, fields]) => Object.assign(match as object, fields));
      case Column.struct:
        return this.structs(count);
      case Column.dictionary:
        return this.dictionaries(count);
      case Column.map:
        return this.entries(count).map((entries) => new Map(entries));
      case Column.valueMap:
        return this.entries(count).map(valueMapOf);
      case Column.set:
        return this.lists(this.column(count)).map((elements) => new Set(elements));
      case Column.binary:
        return this.binaries(count);
      case Column.mixed:
        return this.mixed(count);
      default:
        throw new RangeError(`Unknown column type ${type}.`);
    }
  }

  private tuples(count: number, length: number): unknown[][] {
    const [a, b, c, d] = Array.from({ length }, () => this.column(count));
    const tuples = new Array<unknown[]>(count);
    if (length === 2) for (let i = 0; i < count; i++) tuples[i] = [a[i], b[i]];
    else if (length === 3) for (let i = 0; i < count; i++) tuples[i] = [a[i], b[i], c[i]];
    else for (let i = 0; i < count; i++) tuples[i] = [a[i], b[i], c[i], d[i]];
    return tuples;
  }

  private lists(lengths: number[]): unknown[][] {
    const type = this.from.u8();
    if (type === Column.float64) return readVectors(this.from, lengths);
    const all = this.body(type, sum(lengths));
    if (lengths.length === 1) return [all];
    const lists = new Array<unknown[]>(lengths.length);
    for (let i = 0, at = 0; i < lengths.length; i++) lists[i] = all.slice(at, (at += lengths[i]));
    return lists;
  }

  private entries(count: number): [unknown, unknown][][] {
    const sizes = this.column<number>(count);
    const keys = this.lists(sizes);
    const values = this.lists(sizes);
    return keys.map((own, i) => own.map((key, j) => [key, values[i][j]]));
  }

  private structs(count: number): unknown[] {
    const [classId, ...names] = this.column<string>(this.from.u32() + 1);
    const columns = names.map(() => this.column(count));
    return buildStructs(this.prototypeOf(classId), count, names, columns);
  }

  private dictionaries(count: number): unknown[] {
    const prototype = this.prototypeOf(this.column<string>(1)[0]);
    return this.entries(count).map((entries) => {
      const object = Object.create(prototype) as Record<string, unknown>;
      for (const [name, value] of entries) define(object, name as string, value);
      return object;
    });
  }

  private prototypeOf(classId: string): object | null {
    if (classId === PLAIN_OBJECT) return Object.prototype;
    if (classId === NULL_PROTOTYPE) return null;
    const prototype = this.classes.prototypeOf(classId);
    if (!prototype) throw unknownClass(classNameOf(classId));
    return prototype;
  }

  private binaries(count: number): unknown[] {
    const { from } = this;
    const type = BINARY_TYPES[from.u8()];
    const lengths = this.column<number>(count);
    const start = from.take(sum(lengths));
    const all = from.buffer.subarray(start, from.offset);
    let at = 0;
    if (type === Buffer) {
      // Buffers share one allocation, as those from Node's own pool do.
      const copy = Buffer.from(all);
      return lengths.map((length) => copy.subarray(at, (at += length)));
    }
    return lengths.map((length) => {
      const { buffer } = new Uint8Array(all.subarray(at, (at += length)));
      return type === ArrayBuffer ? buffer : new (type as new (buffer: ArrayBuffer) => unknown)(buffer);
    });
  }

  private mixed(count: number): unknown[] {
    const memberships = this.column<number>(count);
    const groups = Array.from({ length: this.from.u32() }, () => this.column(this.from.u32()));
    const next = new Uint32Array(groups.length);
    return memberships.map((group) => groups[group][next[group]++]);
  }
}
